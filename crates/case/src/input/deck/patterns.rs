//! Patterns for the names of wells, groups and faults.

/// Whether a name fits a pattern, in which `*` is any text, `?` any letter, and `[A-C]` or `[!A]` one of a set of letters.
pub fn matches(pattern: &str, name: &str) -> bool {
    let (pattern, name, mut at) = (pattern.as_bytes(), name.as_bytes(), (0, 0));
    // Where to go on from if the last star has to take one more letter.
    let mut retry = None;
    while at.1 < name.len() && pattern != name {
        match (pattern.get(at.0), fits(&pattern[at.0..], name[at.1]), retry) {
            (Some(b'*'), ..) => (at.0, retry) = (at.0 + 1, Some((at.0 + 1, at.1 + 1))),
            (_, Some(length), _) => at = (at.0 + length, at.1 + 1),
            (.., Some(next)) => (at, retry) = (next, Some((next.0, next.1 + 1))),
            (.., None) => return false,
        }
    }
    pattern == name || pattern[at.0..].iter().all(|&letter| letter == b'*')
}

pub fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?']) || (name.contains('[') && name.contains(']'))
}

/// The length of the first part of a `pattern`, if that stands for this `letter`.
fn fits(pattern: &[u8], letter: u8) -> Option<usize> {
    let first = *pattern.first()?;
    let end = if first == b'[' { pattern.iter().position(|&own| own == b']') } else { None };
    let Some(end) = end else { return (first == b'?' || first == letter).then_some(1) };
    let is_negated = matches!(pattern[1], b'!' | b'^');
    let set = &pattern[1 + usize::from(is_negated)..end];
    let in_range = set.windows(3).any(|own| own[1] == b'-' && (own[0]..=own[2]).contains(&letter));
    ((in_range || set.contains(&letter)) != is_negated).then_some(end + 1)
}

#[cfg(test)]
mod tests {
    #[test]
    fn patterns_are_those_of_a_shell() {
        let fitting = |pattern: &str| ["P1", "P2H", "I1", "P[1]"].map(|name| super::matches(pattern, name));
        assert_eq!(fitting("P*"), [true, true, false, true]);
        assert_eq!(fitting("?1"), [true, false, true, false]);
        assert_eq!(fitting("[!P]*"), [false, false, true, false]);
        assert_eq!(fitting("P[1-2]*"), [true, true, false, false]);
        assert_eq!(fitting("P[1]"), [true, false, false, true]);
    }
}
