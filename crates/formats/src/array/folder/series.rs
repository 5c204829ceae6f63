//! The order of the slices in a folder, from the numbers in their names.

use std::collections::{BTreeMap, HashSet};

/// A name with its numbers taken out.
struct NumberedName {
    pattern: String,
    numbers: Vec<f64>,
}

/// Splits a name into its pattern and its numbers. With `decimals`, `0.25` is one number and not two.
fn parse(name: &str, decimals: bool) -> NumberedName {
    let stem = name.rsplit_once('.').map_or(name, |parts| parts.0).to_lowercase();
    let (mut pattern, mut numbers, mut rest) = (String::new(), Vec::new(), stem.as_str());
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    while let Some(c) = rest.chars().next() {
        // In `slice-1` the dash is no sign.
        let signed = c == '-' && pattern.chars().last().is_none_or(|before| "=_".contains(before));
        let start = usize::from(signed);
        let mut end = start + digits(&rest[start..]);
        if end == start {
            pattern.push(c);
            rest = &rest[c.len_utf8()..];
            continue;
        }
        let fraction = rest[end..].strip_prefix('.').map_or(0, digits);
        end += if decimals && fraction > 0 { 1 + fraction } else { 0 };
        numbers.push(rest[..end].parse().unwrap_or(0.0));
        pattern.push('\0');
        rest = &rest[end..];
    }
    NumberedName { pattern, numbers }
}

/// The start of a sentence about files, such as `a.tif is` or `a.tif and 2 more files are`.
pub(super) fn counted(first: &str, count: usize) -> String {
    match count {
        1 => format!("{first} is"),
        _ => format!("{first} and {} more are", count - 1),
    }
}

/// The indices of the names that are slices, in order.
pub(super) fn order(names: &[String], warnings: &mut Vec<String>) -> Result<Vec<usize>, String> {
    // `a1.9`, `a1.10` count in whole numbers, and `z0.25`, `z0.5` in decimals. Even steps tell which.
    let (order, doubts) = match (order_as(names, true), order_as(names, false)) {
        (Ok(decimal), Ok(whole)) if whole.1.len() < decimal.1.len() => whole,
        (Err(_), Ok(whole)) => whole,
        (decimal, _) => decimal?,
    };
    warnings.extend(doubts);
    Ok(order)
}

fn order_as(names: &[String], decimals: bool) -> Result<(Vec<usize>, Vec<String>), String> {
    let parsed: Vec<NumberedName> = names.iter().map(|name| parse(name, decimals)).collect();
    let mut groups = BTreeMap::<&str, Vec<usize>>::new();
    (0..names.len()).for_each(|n| groups.entry(&parsed[n].pattern).or_default().push(n));
    let mut groups: Vec<Vec<usize>> = groups.into_values().collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    let two = |a: usize, b: usize| {
        format!("the folder holds two series, as {} and {} show", names[a], names[b])
    };
    let (mut slices, strays) = match &groups[..] {
        [first, second, ..] if second.len() > 1 => return Err(two(first[0], second[0])),
        [first, ..] if first.len() > 1 => (first.clone(), groups[1..].concat()),
        [_, _, ..] => {
            let order = groups.concat();
            let (first, last) = (&names[order[0]], &names[order[order.len() - 1]]);
            let warning = format!(
                "the files are not numbered, and are taken in alphabetical order, from {first} to {last}"
            );
            return Ok((order, vec![warning]));
        }
        _ => return Ok((groups.concat(), vec![])),
    };
    let mut warnings = Vec::new();
    if let Some(&stray) = strays.first() {
        let subject = counted(&names[stray], strays.len());
        warnings.push(format!("{subject} not named like {}, and left out", names[slices[0]]));
    }
    slices.sort_by(|&a, &b| parsed[a].numbers.partial_cmp(&parsed[b].numbers).unwrap_or(a.cmp(&b)));
    let column =
        |place: usize| slices.iter().map(|&n| parsed[n].numbers[place]).collect::<Vec<f64>>();
    let distinct =
        |values: &Vec<f64>| values.iter().map(|v| v.to_bits()).collect::<HashSet<_>>().len();
    let counters: Vec<Vec<f64>> = (0..parsed[slices[0]].numbers.len())
        .map(column)
        .filter(|c| distinct(c) == slices.len())
        .collect();
    // The number that counts the slices differs in all of them, and has the evenest steps.
    let Some(counter) = counters.iter().min_by_key(|counter| gaps(counter).count()) else {
        return Err(two(slices[0], slices[slices.len() - 1]));
    };
    let mut gaps = gaps(counter);
    if let Some(n) = gaps.next() {
        let more = match gaps.count() {
            0 => String::new(),
            count => format!(", and {count} more"),
        };
        let (before, after) = (&names[slices[n]], &names[slices[n + 1]]);
        warnings.push(format!(
            "the numbers have a gap between {before} and {after}{more}: a slice may be missing"
        ));
    }
    Ok((slices, warnings))
}

/// The places after which the step is not about the smallest one.
fn gaps(counter: &[f64]) -> impl Iterator<Item = usize> {
    let step = |n: usize| (counter[n + 1] - counter[n]).abs();
    let least = (0..counter.len() - 1).map(step).fold(f64::INFINITY, f64::min);
    (0..counter.len() - 1).filter(move |&n| step(n) > 1.6 * least)
}

#[cfg(test)]
mod tests {
    fn order(names: &str) -> Result<(String, String), String> {
        let names: Vec<String> = names.split(' ').map(|name| format!("{name}.tif")).collect();
        let mut warnings = Vec::new();
        let order = super::order(&names, &mut warnings)?;
        let stems: Vec<_> = order.iter().map(|&n| names[n].trim_end_matches(".tif")).collect();
        Ok((stems.join(" "), warnings.join("\n")))
    }

    #[test]
    fn numbers_sort_by_value() {
        for expected in [
            "s8 s9 s10 s11",
            "z=0 z=0.25 z=0.5 z=0.75 z=1",
            "z=-1.0 z=-0.5 z=0.0 z=0.5",
            "v1.8 v1.9 v1.10 v1.11",
            "slice-1 slice-2 slice-3",
            "2024_a_000 2024_a_002 2024_a_004",
            "0.33 0.67 1.00",
            "s1_t130 s2_t145 s3_t200",
        ] {
            let reversed: Vec<_> = expected.split(' ').rev().collect();
            assert_eq!(order(&reversed.join(" ")), Ok((expected.into(), String::new())));
        }
    }

    #[test]
    fn doubts_name_the_file() {
        assert!(order("s0 s1 s3").unwrap().1.contains("between s1.tif and s3.tif"));
        let (kept, warning) = order("s0 s1 s_preview").unwrap();
        assert!(kept == "s0 s1" && warning.contains("s_preview.tif"));
        assert!(order("a b").unwrap().1.contains("not numbered"));
        for names in ["a0 a1 b0 b1", "c0_z0 c0_z1 c1_z0 c1_z1", "s1 s01 s2"] {
            assert!(order(names).unwrap_err().contains("two series"), "{names}");
        }
    }
}
