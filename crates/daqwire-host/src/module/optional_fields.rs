//! The macro behind [`Config`](super::Config) and [`AlarmChange`](super::AlarmChange).

/// Declares a struct whose fields are all optional, with a getter and a builder for each.
///
/// The line `baud with_baud: u32;` makes the field `baud: Option<u32>`, the getter `baud` and the
/// builder `with_baud`. The line's doc comment goes on the getter.
macro_rules! optional_fields {
    (
        $(#[$doc:meta])*
        $type:ident {
            $(
                $(#[$getter_doc:meta])*
                $name:ident $builder:ident: $field_type:ty;
            )*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        pub struct $type {
            $(pub(super) $name: Option<$field_type>,)*
        }

        impl $type {
            /// Creates a value in which nothing is set.
            pub const fn new() -> Self {
                Self { $($name: None,)* }
            }

            $(
                $(#[$getter_doc])*
                pub const fn $name(&self) -> Option<$field_type> {
                    self.$name
                }

                #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
                #[must_use]
                pub const fn $builder(self, $name: $field_type) -> Self {
                    Self { $name: Some($name), ..self }
                }
            )*
        }
    };
}

pub(super) use optional_fields;
