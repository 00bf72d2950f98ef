//! Users' text, kept from steering whatever shows it.

use std::borrow::Cow;

/// Characters that would steer a terminal, or turn the text around them back to front.
fn is_wild(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

pub fn escape_controls_but(text: &str, allowed: fn(char) -> bool) -> Cow<'_, str> {
    let wild = |letter: char| is_wild(letter) && !allowed(letter);
    if !text.contains(wild) {
        return text.into();
    }
    text.chars().map(|letter| if wild(letter) { letter.escape_default().to_string() } else { letter.into() }).collect()
}

/// Text that stays on its line and does nothing to a terminal.
pub fn escape_controls(text: &str) -> Cow<'_, str> {
    escape_controls_but(text, |_| false)
}

pub fn escape_lines(text: &str) -> Cow<'_, str> {
    escape_controls_but(text, |letter| letter == '\n')
}

/// JSON allows some control characters unescaped, and it is often read on a terminal.
pub fn escape_json(json: &str) -> Cow<'_, str> {
    let wild = |letter: char| letter > '~' && is_wild(letter);
    if json.bytes().all(|byte| byte <= b'~') || !json.contains(wild) {
        return json.into();
    }
    json.chars()
        .map(|letter| if wild(letter) { format!("\\u{:04x}", u32::from(letter)) } else { letter.into() })
        .collect()
}
