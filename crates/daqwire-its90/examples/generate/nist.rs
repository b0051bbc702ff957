//! The reference functions of NIST's ITS-90 thermocouple database (public domain), which give
//! millivolts for degrees Celsius.

/// The reference function of one type of thermocouple.
pub struct Reference {
    pub letter: char,
    /// The lowest temperature, in °C, that is to be found from a voltage.
    pub invertible_from: f64,
    /// The pieces of the function, from cold to hot.
    pub pieces: &'static [Piece],
}

/// A span of temperatures over which one polynomial holds.
pub struct Piece(
    /// The lowest temperature, in °C.
    pub f64,
    /// The highest temperature, in °C.
    pub f64,
    /// The coefficients of the polynomial, lowest power first.
    pub &'static [f64],
);

impl Reference {
    /// Returns the highest temperature of the function, in °C.
    pub fn end(&self) -> f64 {
        let &Piece(_, to, _) = self.pieces.last().expect("a function has pieces");
        to
    }

    /// Evaluates `piece` at `degrees`. The caller picks the piece, because two hold where they
    /// meet.
    pub fn millivolts_on(&self, piece: &Piece, degrees: f64) -> f64 {
        let &Piece(from, _, coefficients) = piece;

        let mut millivolts = 0.0;
        for coefficient in coefficients.iter().rev() {
            millivolts = millivolts * degrees + coefficient;
        }

        if self.letter == 'K' && from == 0.0 {
            millivolts += type_k_exponential_term(degrees);
        }
        millivolts
    }
}

/// Returns the millivolts that NIST adds to type K's polynomial from 0 °C up.
fn type_k_exponential_term(degrees: f64) -> f64 {
    const A0: f64 = 0.1185976;
    const A1: f64 = -1.183432e-4;
    const A2: f64 = 126.9686;
    A0 * (A1 * (degrees - A2).powi(2)).exp()
}

/// The function of each type. NIST starts type B at 0 °C, and here its first polynomial is
/// continued down to −50 °C for cold junctions.
#[rustfmt::skip]
pub const REFERENCES: [Reference; 7] = [
    Reference { letter: 'B', invertible_from: 250.0, pieces: &[
        Piece(-50.0, 630.615, &[
            0.0, -0.00024650818346, 5.9040421171e-06, -1.3257931636e-09, 1.5668291901e-12,
            -1.694452924e-15, 6.2990347094e-19,
        ]),
        Piece(630.615, 1820.0, &[
            -3.8938168621, 0.02857174747, -8.4885104785e-05, 1.5785280164e-07, -1.6835344864e-10,
            1.1109794013e-13, -4.4515431033e-17, 9.8975640821e-21, -9.3791330289e-25,
        ]),
    ] },
    Reference { letter: 'E', invertible_from: -200.0, pieces: &[
        Piece(-270.0, 0.0, &[
            0.0, 0.058665508708, 4.5410977124e-05, -7.7998048686e-07, -2.5800160843e-08,
            -5.9452583057e-10, -9.3214058667e-12, -1.0287605534e-13, -8.0370123621e-16,
            -4.3979497391e-18, -1.6414776355e-20, -3.9673619516e-23, -5.5827328721e-26,
            -3.4657842013e-29,
        ]),
        Piece(0.0, 1000.0, &[
            0.0, 0.05866550871, 4.5032275582e-05, 2.8908407212e-08, -3.3056896652e-10,
            6.502440327e-13, -1.9197495504e-16, -1.2536600497e-18, 2.1489217569e-21,
            -1.4388041782e-24, 3.5960899481e-28,
        ]),
    ] },
    Reference { letter: 'J', invertible_from: -210.0, pieces: &[
        Piece(-210.0, 760.0, &[
            0.0, 0.050381187815, 3.047583693e-05, -8.568106572e-08, 1.3228195295e-10,
            -1.7052958337e-13, 2.0948090697e-16, -1.2538395336e-19, 1.5631725697e-23,
        ]),
        Piece(760.0, 1200.0, &[
            296.45625681, -1.4976127786, 0.0031787103924, -3.1847686701e-06, 1.5720819004e-09,
            -3.0691369056e-13,
        ]),
    ] },
    Reference { letter: 'K', invertible_from: -200.0, pieces: &[
        Piece(-270.0, 0.0, &[
            0.0, 0.039450128025, 2.3622373598e-05, -3.2858906784e-07, -4.9904828777e-09,
            -6.7509059173e-11, -5.7410327428e-13, -3.1088872894e-15, -1.0451609365e-17,
            -1.9889266878e-20, -1.6322697486e-23,
        ]),
        Piece(0.0, 1372.0, &[
            -0.017600413686, 0.038921204975, 1.8558770032e-05, -9.9457592874e-08, 3.1840945719e-10,
            -5.6072844889e-13, 5.6075059059e-16, -3.2020720003e-19, 9.7151147152e-23,
            -1.2104721275e-26,
        ]),
    ] },
    Reference { letter: 'R', invertible_from: -50.0, pieces: &[
        Piece(-50.0, 1064.18, &[
            0.0, 0.00528961729765, 1.39166589782e-05, -2.38855693017e-08, 3.56916001063e-11,
            -4.62347666298e-14, 5.00777441034e-17, -3.73105886191e-20, 1.57716482367e-23,
            -2.81038625251e-27,
        ]),
        Piece(1064.18, 1664.5, &[
            2.95157925316, -0.00252061251332, 1.59564501865e-05, -7.64085947576e-09,
            2.05305291024e-12, -2.93359668173e-16,
        ]),
        Piece(1664.5, 1768.1, &[
            152.232118209, -0.268819888545, 0.000171280280471, -3.45895706453e-08,
            -9.34633971046e-15,
        ]),
    ] },
    Reference { letter: 'S', invertible_from: -50.0, pieces: &[
        Piece(-50.0, 1064.18, &[
            0.0, 0.00540313308631, 1.2593428974e-05, -2.32477968689e-08, 3.22028823036e-11,
            -3.31465196389e-14, 2.55744251786e-17, -1.25068871393e-20, 2.71443176145e-24,
        ]),
        Piece(1064.18, 1664.5, &[
            1.32900444085, 0.00334509311344, 6.54805192818e-06, -1.64856259209e-09,
            1.29989605174e-14,
        ]),
        Piece(1664.5, 1768.1, &[
            146.628232636, -0.258430516752, 0.000163693574641, -3.30439046987e-08,
            -9.43223690612e-15,
        ]),
    ] },
    Reference { letter: 'T', invertible_from: -200.0, pieces: &[
        Piece(-270.0, 0.0, &[
            0.0, 0.038748106364, 4.4194434347e-05, 1.1844323105e-07, 2.0032973554e-08,
            9.0138019559e-10, 2.2651156593e-11, 3.6071154205e-13, 3.8493939883e-15,
            2.8213521925e-17, 1.4251594779e-19, 4.8768662286e-22, 1.079553927e-24, 1.3945027062e-27,
            7.9795153927e-31,
        ]),
        Piece(0.0, 400.0, &[
            0.0, 0.038748106364, 3.329222788e-05, 2.0618243404e-07, -2.1882256846e-09,
            1.0996880928e-11, -3.0815758772e-14, 4.547913529e-17, -2.7512901673e-20,
        ]),
    ] },
];
