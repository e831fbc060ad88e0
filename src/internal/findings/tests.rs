use super::*;

fn line(run: &str, record: Record) -> String {
    Line::new(run, record).text()
}

fn violation(run: &str) -> String {
    let what = Violation {
        id: "VUID-x".into(),
        command: "vkX".into(),
        message: "a\n{\"format_version\":9}".into(),
        link: None,
        objects: Vec::new(),
    };
    line(run, Record::Violation(Counted { finding: FindingId(0), count: 1, what }))
}

fn count(run: &str, count: u64) -> String {
    line(run, Record::Count { finding: FindingId(0), count })
}

fn read(text: &str) -> (Vec<Run>, Vec<usize>) {
    let mut findings = Findings::default();
    let damaged = findings.read(text.as_bytes()).unwrap();
    (findings.into_runs(), damaged)
}

#[test]
fn interleaved_runs_keep_their_own_highest_counts() {
    let text =
        [count("a", 8), violation("b"), violation("a"), count("a", 4), line("b", Record::End)];
    let (runs, damaged) = read(&text.concat().repeat(2));
    let counts: Vec<_> =
        runs.iter().map(|r| (r.violations.len(), r.violations[0].count, r.ended)).collect();
    assert_eq!(counts, [(1, 8, false), (1, 1, true)]);
    assert!(damaged.is_empty());
}

#[test]
fn a_line_cut_anywhere_loses_only_itself() {
    let whole = violation("a");
    for cut in 1..whole.len() - 1 {
        let (runs, damaged) =
            read(&[&violation("before"), &whole[..cut], &violation("after")].concat());
        assert_eq!((runs.len(), damaged), (2, vec![2]), "cut at {cut}");
    }
}

#[test]
fn an_unknown_kind_is_skipped_but_a_newer_format_is_refused() {
    let (runs, damaged) = read(r#"{"format_version":1,"run":"a","kind":"later","x":1}"#);
    assert_eq!((runs.len(), damaged), (1, vec![]));
    let error = Findings::default().read(&br#"{"format_version":2}"#[..]).unwrap_err();
    assert!(error.to_string().contains("newer"));
}
