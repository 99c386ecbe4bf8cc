//! The placeholders in a command's arguments.

use std::ffi::OsString;

/// `argument` with every `{NAME}` that `lookup` knows replaced. Other braces stay, and so do
/// those inside a replacement.
pub(super) fn fill(argument: &str, lookup: impl Fn(&str) -> Option<OsString>) -> OsString {
    let mut pieces = argument.split('{');
    let mut filled = OsString::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.split_once('}').and_then(|(name, rest)| Some((lookup(name)?, rest))) {
            Some((value, rest)) => filled.extend([value, rest.into()]),
            None => filled.push(format!("{{{piece}")),
        }
    }
    filled
}

#[cfg(test)]
mod tests {
    use super::fill;

    #[test]
    fn only_known_names_are_replaced_and_only_once() {
        let lookup = |name: &str| (name == "a").then(|| "<{a}>".into());
        assert_eq!(fill("f('{a}',{1,{a}},{b}){a}{", lookup), "f('<{a}>',{1,<{a}>},{b})<{a}>{");
    }
}
