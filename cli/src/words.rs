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

/// `410 kB to 901 kB`. It has every digit if three would not show the difference.
pub fn before_and_after(before: u64, after: u64) -> String {
    match before != after && size(before) == size(after) {
        true => format!("{} to {} bytes", number(before), number(after)),
        false => format!("{} to {}", size(before), size(after)),
    }
}

/// `+492 kB`, or `-65.5 kB`.
pub fn difference(before: u64, after: u64) -> String {
    format!("{}{}", if after < before { '-' } else { '+' }, size(before.abs_diff(after)))
}

/// `+120%`, or `-5.2%`. It is the difference in bytes where a percentage would say nothing.
pub fn growth(before: u64, after: u64) -> String {
    let percent = (after as f64 / before as f64 - 1.0) * 100.0;
    match percent.abs() {
        0.05..9.95 => format!("{percent:+.1}%"),
        9.95..99.5 | 100.0..1e6 => format!("{percent:+.0}%"),
        _ => difference(before, after),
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
        assert_eq!(
            [0, 1, 9_480, 10_001, 22_000].map(|after| growth(10_000, after)),
            ["-100%", "-10.0 kB", "-5.2%", "+1 byte", "+120%"]
        );
        assert_eq!(before_and_after(10_000, 10_001), "10,000 to 10,001 bytes");
    }
}
