//! A list of fixed capacity, in which operations return their values without allocation.

use core::fmt;
use core::ops::Deref;

/// A list of up to `N` values that needs no allocation. It dereferences to a slice.
///
/// ```
/// use daqwire_host::List;
///
/// fn sum(registers: &List<u16, 125>) -> u32 {
///     registers.iter().map(|&register| u32::from(register)).sum()
/// }
/// ```
#[derive(Clone, Copy)]
pub struct List<T, const N: usize> {
    items: [T; N],
    len: usize,
}

impl<T: Copy, const N: usize> List<T, N> {
    /// Creates an empty list, whose unused places hold `filler`.
    pub(crate) const fn new(filler: T) -> Self {
        Self {
            items: [filler; N],
            len: 0,
        }
    }

    /// Appends `item`, or returns `None` if the list is full.
    pub(crate) fn push(&mut self, item: T) -> Option<()> {
        *self.items.get_mut(self.len)? = item;
        self.len = self.len.wrapping_add(1);
        Some(())
    }

    /// Puts a list of the first `N` of `items` into `slot`, without moving it once it is filled.
    #[inline(always)]
    pub(crate) fn build_in(slot: &mut Option<Self>, items: impl IntoIterator<Item = T>)
    where
        T: Default,
    {
        slot.insert(Self::new(T::default())).fill(items);
    }

    /// Replaces the values by the first `N` of `items`.
    #[inline(always)]
    pub(crate) fn fill(&mut self, items: impl IntoIterator<Item = T>) {
        let mut len: usize = 0;
        for (slot, item) in self.items.iter_mut().zip(items) {
            *slot = item;
            len = len.wrapping_add(1);
        }
        self.len = len;
    }

    /// Sets the length to `len`, or to `N` at most, and returns the values. New ones hold the filler.
    #[inline(always)]
    pub(crate) fn resize(&mut self, len: usize) -> &mut [T] {
        self.len = len.min(N);
        self.items.get_mut(..self.len).unwrap_or_default()
    }
}

impl<T, const N: usize> Deref for List<T, N> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        self.items.get(..self.len).unwrap_or_default()
    }
}

impl<T, const N: usize> AsRef<[T]> for List<T, N> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T, const N: usize> IntoIterator for List<T, N> {
    type Item = T;
    type IntoIter = core::iter::Take<core::array::IntoIter<T, N>>;

    fn into_iter(self) -> Self::IntoIter {
        self.items.into_iter().take(self.len)
    }
}

impl<'a, T, const N: usize> IntoIterator for &'a List<T, N> {
    type Item = &'a T;
    type IntoIter = core::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: PartialEq, const N: usize> PartialEq for List<T, N> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Eq, const N: usize> Eq for List<T, N> {}

impl<T: PartialEq, const N: usize, const M: usize> PartialEq<[T; M]> for List<T, N> {
    fn eq(&self, other: &[T; M]) -> bool {
        **self == *other
    }
}

impl<T: fmt::Debug, const N: usize> fmt::Debug for List<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

#[cfg(feature = "defmt")]
impl<T: defmt::Format, const N: usize> defmt::Format for List<T, N> {
    fn format(&self, f: defmt::Formatter<'_>) {
        (**self).format(f);
    }
}
