//! Values on the command line, and numbers as they are shown.

use std::time::Duration;

/// A limit that may be `none`.
#[derive(Clone, Copy)]
pub(crate) struct Limit<T>(pub Option<T>);

pub(crate) fn parse_time(text: &str) -> Result<Limit<Duration>, String> {
    if text.eq_ignore_ascii_case("none") {
        return Ok(Limit(None));
    }
    let seconds = text
        .strip_suffix('s')
        .unwrap_or(text)
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .map(|time| Limit(Some(time)))
        .ok_or_else(|| "give seconds, such as 60 or 0.5, or 'none'".to_owned())
}

pub(crate) fn parse_memory(text: &str) -> Result<Limit<usize>, String> {
    const LEAST: f64 = (16 << 20) as f64;
    if text.eq_ignore_ascii_case("none") {
        return Ok(Limit(None));
    }
    let upper = text.to_ascii_uppercase();
    let plain = upper.trim_end_matches('B').trim_end_matches('I');
    let with_unit = |(power, unit): (i32, char)| Some((plain.strip_suffix(unit)?, power));
    let (number, power) = (1..).zip("KMGT".chars()).find_map(with_unit).unwrap_or((plain, 0));
    match number.trim().parse::<f64>().map(|number| number * 1024f64.powi(power)) {
        Ok(bytes) if bytes.is_finite() && bytes >= LEAST => Ok(Limit(Some(bytes as usize))),
        _ => {
            Err("give a size of 16M or more with its unit, such as 500M or 2G, or 'none'"
                .to_owned())
        }
    }
}

pub(crate) fn parse_amount(text: &str) -> Result<f64, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|amount| (0.0..=1e6).contains(amount))
        .ok_or_else(|| "give a number from 0 to 1000000".to_owned())
}

pub(crate) fn parse_percent(text: &str) -> Result<f64, String> {
    let percent =
        parse_amount(text.trim().trim_end_matches('%')).ok().filter(|&percent| percent <= 100.0);
    percent.ok_or_else(|| "give a percentage from 0 to 100, such as 0.5".to_owned())
}

/// A sum without the noise that adding binary fractions leaves in its last digits.
pub(crate) fn tidy(value: f64) -> f64 {
    let short: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    // Beside a heavy weight, the last digits are the light ones.
    let is_noise = (short - value).abs() <= (1e-13 * value.abs() + 1e-11).min(1e-5);
    (if is_noise { short } else { value }) + 0.0
}

/// At most four decimals, unless the number is too small for that.
pub(crate) fn shown(value: f64) -> String {
    if value != 0.0 && value.abs() < 0.01 {
        return format!("{value:.3e}");
    }
    format!("{:.4}", value + 0.0).trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A bound as it is shown: rounded away from the score, so that it stays valid.
pub(crate) fn shown_bound(bound: f64, score: f64) -> String {
    let text = shown(bound);
    match text.parse::<f64>() {
        Ok(rounded) if (rounded - bound) * (bound - score) < 0.0 => {
            let last_digit = if bound.abs() < 0.01 { bound.abs() * 1e-3 } else { 1e-4 };
            shown(bound + last_digit.copysign(bound - score))
        }
        _ => text,
    }
}

/// "1 sequence", "2 sequences".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units() {
        let sizes =
            ["2G", "2gb", "2GiB", "2048M", "2147483648"].map(|text| parse_memory(text).unwrap().0);
        assert_eq!(sizes, [Some(2 << 30); 5]);
        assert!(["2", "-1G", "G", "infG"].iter().all(|text| parse_memory(text).is_err()));
    }

    #[test]
    fn tidying_drops_noise_and_nothing_else() {
        assert_eq!([0.1 + 0.2, 147.0 * 1e-10].map(tidy), [0.3, 1.47e-8]);
        assert!(
            [1e12 + 0.5, 1e12 + 19.0, 1000.000000001].iter().all(|&value| tidy(value) == value)
        );
    }

    #[test]
    fn a_shown_bound_stays_valid() {
        assert_eq!(shown_bound(10.00004, 5.0), "10.0001");
        assert_eq!(shown_bound(9.99996, 12.0), "9.9999");
        assert_eq!(shown_bound(750.0, 700.0), "750");
    }
}
