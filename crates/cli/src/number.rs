//! The parsers of flags' numbers.

/// A whole number such as `16384` or `2^14`.
pub fn size<T: TryFrom<u128>>(text: &str) -> Result<T, String> {
    let value = vfc::config::parse_size(text).map_err(|error| error.to_string())?;
    T::try_from(value).map_err(|_| format!("use a number below 2^{}", 8 * size_of::<T>()))
}

/// A whole number from `MIN` to `MAX`.
pub fn count<const MIN: usize, const MAX: usize>(text: &str) -> Result<usize, String> {
    size(text)
        .ok()
        .filter(|n| (MIN..=MAX).contains(n))
        .ok_or_else(|| format!("use a whole number from {MIN} to {MAX}"))
}

/// A finite real number.
pub fn real(text: &str) -> Result<f64, String> {
    let hint = if text.contains(',') { ", with a point for decimals" } else { "" };
    text.trim()
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite())
        .ok_or_else(|| format!("use a finite number{hint}"))
}
