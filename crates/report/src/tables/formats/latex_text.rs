//! Any text as ASCII that pdflatex compiles with no package.

use unicode_normalization::UnicodeNormalization;

/// A longer word may break anywhere.
const LONGEST_WORD: usize = 24;

/// Characters, and their commands in the same order.
const MATHEMATICS: [(&str, &str); 6] = [
    (
        "αβγδεζηθικλμνξοπρςστυφχψωϵϑϕµ",
        r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho
          \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega \epsilon \vartheta \phi \mu",
    ),
    ("ΓΔΘΛΞΠΣΥΦΨΩ", r"\Gamma \Delta \Theta \Lambda \Xi \Pi \Sigma \Upsilon \Phi \Psi \Omega"),
    (
        "±†‡°‖≤≥≠≈∞→←↔↑↓×÷·−",
        r"\pm ^\dagger ^\ddagger ^\circ \| \le \ge \ne \approx \infty \to \leftarrow \leftrightarrow \uparrow
          \downarrow \times \div \cdot -",
    ),
    ("℘ℓ∂∇√∑∈∝′", r"\wp \ell \partial \nabla \surd \sum \in \propto '"),
    ("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵀ", "^0 ^1 ^2 ^3 ^4 ^5 ^6 ^7 ^8 ^9 ^+ ^- ^T"),
    ("₀₁₂₃₄₅₆₇₈₉ₖ", "_0 _1 _2 _3 _4 _5 _6 _7 _8 _9 _k"),
];
const TEXT: (&str, &str) = (
    "<>|\\~^\"`ßæÆœŒøØłŁı–—‘’“”§",
    r"\textless{} \textgreater{} \textbar{} \textbackslash{} \textasciitilde{} \textasciicircum{} {''} {`} \ss{} \ae{} \AE{} \oe{} \OE{} \o{} \O{} \l{} \L{} \i{}
      -- --- ` ' `` '' \S{}",
);
const ACCENTS: (&str, &str) = (
    "\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{30a}\u{30b}\u{30c}\u{327}",
    r#"\` \' \^ \~ \= \u \. \" \r \H \v \c"#,
);

fn look_up(c: char, (characters, commands): (&str, &'static str)) -> Option<&'static str> {
    commands.split_whitespace().nth(characters.chars().position(|known| known == c)?)
}

fn character(c: char) -> String {
    match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => return format!("\\{c}"),
        // After a row's end, these would be read as its options.
        '[' | ']' | '*' => return format!("{{{c}}}"),
        c if c.is_control() || c.is_whitespace() => return " ".into(),
        c if c.is_ascii() && !"<>|\\~^\"`".contains(c) => return c.into(),
        _ => {}
    }
    if let Some(command) = look_up(c, TEXT) {
        return command.into();
    }
    if let Some(command) = MATHEMATICS.into_iter().find_map(|known| look_up(c, known)) {
        return format!("${command}$");
    }
    match Vec::from_iter(c.nfkd())[..] {
        [letter, mark] if letter.is_ascii_alphabetic() && look_up(mark, ACCENTS).is_some() => {
            format!("{}{{{letter}}}", look_up(mark, ACCENTS).unwrap_or_default())
        }
        ref parts if parts != [c] && parts.iter().all(char::is_ascii) => {
            parts.iter().copied().map(character).collect()
        }
        _ => format!("{{[}}U+{:04X}{{]}}", u32::from(c)),
    }
}

/// A character that has no command is written as its code point, such as [U+4E2D].
pub(crate) fn escape_latex(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for word in String::from_iter(text.nfc()).split_inclusive(' ') {
        let may_break = word.chars().count() > LONGEST_WORD;
        for c in word.chars() {
            match character(c) {
                // Two formulas side by side would begin a displayed one.
                formula if formula.starts_with('$') && escaped.ends_with('$') => {
                    escaped += &format!("{{}}{formula}")
                }
                other => escaped += &other,
            }
            escaped += if may_break { "\\allowbreak{}" } else { "" };
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_character_has_its_own_command() {
        for (characters, commands) in MATHEMATICS.into_iter().chain([TEXT, ACCENTS]) {
            assert_eq!(
                characters.chars().count(),
                commands.split_whitespace().count(),
                "{characters}"
            );
        }
        assert_eq!(escape_latex("μ≥ ω é 中"), r"$\mu${}$\ge$ $\omega$ \'{e} {[}U+4E2D{]}");
        assert!(escape_latex(&String::from_iter('\0'..'\u{3000}')).is_ascii());
    }
}
