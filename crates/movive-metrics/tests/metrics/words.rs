use movive_metrics::{Error, WordErrors, normalise_transcript};
use proptest::prelude::*;

use crate::cases;

#[test]
fn corpus_and_recogniser_spellings_meet() {
    for (text, expected) in [
        ("  That\\'s   another story ", "THAT'S ANOTHER STORY"),
        (
            "“That’s—well—'another' story,” Mrs. Roe said…",
            "THAT'S WELL ANOTHER STORY MISSUS ROE SAID",
        ),
        ("[<door_slam] the U\\. S\\. . ~ <grew> [tap/] <NOISE> *fast*", "THE U S GREW FAST"),
        ("The U.S. grew", "THE U S GREW"),
        ("4,850, or 0.05%", "FOUR THOUSAND EIGHT HUNDRED FIFTY OR ZERO POINT ZERO FIVE PERCENT"),
        ("$1.5 million, $1 & $20.", "ONE POINT FIVE MILLION DOLLARS ONE DOLLAR AND TWENTY DOLLARS"),
        (
            "1987 1905 1900 2001",
            "NINETEEN EIGHTY SEVEN NINETEEN OH FIVE NINETEEN HUNDRED TWO THOUSAND ONE",
        ),
        ("café [unclosed 3rd", "CAFÉ UNCLOSED 3RD"),
    ] {
        assert_eq!(normalise_transcript(text), expected);
    }
}

#[test]
fn edits_are_counted_by_kind_and_add_up() {
    let expected = [
        ("a b c d", "a x c d", [1, 0, 0]),
        ("a b c d", "b c d e", [0, 1, 1]),
        ("a b", "", [0, 2, 0]),
        ("", "a b c", [0, 0, 3]),
    ];
    let counts = expected.map(|(said, heard, kinds)| {
        let count = WordErrors::count(said, heard).unwrap();
        assert_eq!([count.substitutions, count.deletions, count.insertions], kinds);
        count
    });
    assert_eq!(counts.into_iter().sum::<WordErrors>().rate(), Ok(0.8));
    assert_eq!(counts[3].rate(), Err(Error::NoWords));
    assert!(matches!(WordErrors::count("a", &"a ".repeat(50_001)), Err(Error::TooMany { .. })));
}

fn plain_distance(a: &[&str], b: &[&str]) -> usize {
    let ([x, rest_a @ ..], [y, rest_b @ ..]) = (a, b) else { return a.len() + b.len() };
    let skip = plain_distance(rest_a, b).min(plain_distance(a, rest_b)) + 1;
    skip.min(plain_distance(rest_a, rest_b) + usize::from(x != y))
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_edits_are_the_fewest(said in "([abc] ){0,7}", heard in "([abc] ){0,7}") {
        let count = WordErrors::count(&said, &heard).unwrap();
        let [said, heard] = [&said, &heard].map(|text| Vec::from_iter(text.split_whitespace()));
        prop_assert_eq!(count.errors(), plain_distance(&said, &heard));
        prop_assert_eq!(count.words + count.insertions - count.deletions, heard.len());
    }

    #[test]
    fn normalising_twice_changes_nothing(text in r"[ab19 .,$%'<>\[\]\\é-]{0,30}") {
        let once = normalise_transcript(&text);
        prop_assert_eq!(normalise_transcript(&once), once);
    }
}
