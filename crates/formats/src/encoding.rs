//! The encodings in which text arrives.

/// Whether a file that starts with these bytes is text, in any encoding.
pub(crate) fn is_text(start: &[u8]) -> bool {
    let text = decode(start.to_vec());
    // DOS pads a file after its end mark.
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    let share = |test: fn(&char) -> bool| {
        text.chars().filter(test).count() as f64 / text.chars().count().max(1) as f64
    };
    let lines = text.contains(['\n', '\r']);
    let blank = start.len() <= 4 && text.chars().all(|c| c == '\u{feff}');
    blank
        || share(|c| c.is_control() && !c.is_whitespace()) <= 0.02
            && share(char::is_ascii) >= if lines { 0.1 } else { 0.8 }
}

/// Decodes UTF-8, UTF-16 or UTF-32. What does not decode becomes U+FFFD, which a comment may hold.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
        )
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        bytes
            .as_chunks()
            .0
            .iter()
            .map(|&quad| char::from_u32(unit(quad)).unwrap_or('\u{fffd}'))
            .collect()
    };
    // Without a byte-order mark, the zero bytes of the first ASCII character tell.
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    }
}
