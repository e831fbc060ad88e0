//! Formatting numbers and names for people.

use tilewise_core::internal::text::counted;

/// `3,464`.
pub fn number(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", number(count / 1000), count % 1000),
    }
}

/// `1 pass`, or `3,464 passes`.
pub fn several(count: u64, noun: &str) -> String {
    counted(count, noun).replacen(&count.to_string(), &number(count), 1)
}

/// `8.22 MB`. It has three digits, and the units are powers of 1000.
pub fn size(bytes: u64) -> String {
    let mut value = bytes as f64;
    if bytes < 1000 {
        return counted(bytes, "byte");
    }
    for unit in ["kB", "MB", "GB", "TB", "PB"] {
        value /= 1000.0;
        if value < 999.5 {
            let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
            return format!("{value:.decimals$} {unit}");
        }
    }
    format!("{:.1} EB", value / 1000.0)
}

/// A percentage that is never rounded down to 0% or up to 100%.
pub fn share(part: u64, whole: u64) -> String {
    match part {
        0 => "0%".into(),
        _ if part >= whole => "100%".into(),
        _ => match (part as f64 / whole as f64 * 100.0).round() {
            0.0 => "under 1%".into(),
            percent => format!("{}%", percent.min(99.0)),
        },
    }
}

/// Keeps a user's long name from filling the screen.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// A sum that cannot overflow, whatever numbers a findings file holds.
pub fn total(counts: impl IntoIterator<Item = u64>) -> u64 {
    counts.into_iter().fold(0, u64::saturating_add)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_round_without_lying() {
        assert_eq!([999, 1000, 3_004_064].map(number), ["999", "1,000", "3,004,064"]);
        assert_eq!(
            [1, 999_600, 8_224_000, 16_940_000].map(size),
            ["1 byte", "1.00 MB", "8.22 MB", "16.9 MB"]
        );
        assert_eq!(
            [0, 1, 500, 999, 1000].map(|part| share(part, 1000)),
            ["0%", "under 1%", "50%", "99%", "100%"]
        );
    }
}
