//! Words for a command that the user may copy into a shell.

/// `text` as one word, for this system's usual shells.
pub fn word(text: &str) -> String {
    if cfg!(windows) {
        return windows_word(text);
    }
    shlex::try_quote(text).map_or_else(|_| text.to_owned(), String::from)
}

/// cmd.exe knows only double quotes. Within those, PowerShell would expand `$` and backticks, so such a word gets
/// PowerShell's single quotes.
fn windows_word(text: &str) -> String {
    let is_plain = |own: char| own.is_alphanumeric() || "\\/:._-=".contains(own);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else if text.contains(['$', '`', '"', '%']) {
        format!("'{}'", text.replace('\'', "''"))
    } else {
        // A last backslash would escape the quote.
        let ending = &text[text.trim_end_matches('\\').len()..];
        format!("\"{text}{ending}\"")
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_windows_path_is_quoted_only_where_it_must_be() {
        for (text, word) in [
            (r"C:\site\case.toml", r"C:\site\case.toml"),
            (r"my site\case.toml", r#""my site\case.toml""#),
            (r"a&b\", r#""a&b\\""#),
            ("it's $5", "'it''s $5'"),
            ("", r#""""#),
        ] {
            assert_eq!(super::windows_word(text), word);
        }
    }
}
