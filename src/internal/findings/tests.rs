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
fn a_stated_revision_holds_and_a_missing_one_is_told_from_the_lines() {
    let revision =
        |program, rest: &str| read(&(line("a", Record::Run(program)) + rest)).0[0].revision;
    let (bare, traffic) = (Program::default, line("a", Record::Traffic(Totals::default())));
    assert_eq!(revision(bare(), &violation("a")), Revision::FIRST);
    assert_eq!(revision(bare(), &traffic), Revision::CAUSES);
    assert_eq!(revision(Program { executable: Some("x".into()), ..bare() }, ""), Revision::EDITS);
    let stated = Program { revision: Some(Revision::CURRENT), ..bare() };
    assert_eq!(revision(stated, ""), Revision::CURRENT);
}

#[test]
fn a_fix_is_withdrawn_with_any_that_shares_an_edit_whichever_comes_first() {
    let edit = |place: u8| EditAt { place, slot: None, edit: Edit::DropClear };
    let fixes = [vec![edit(0), edit(1)], vec![edit(3)], vec![edit(1), edit(2)]];
    for moment in 0..=fixes.len() {
        let mut withdrawals = Withdrawals::default();
        fixes[..moment].iter().for_each(|fix| withdrawals.add_fix(fix));
        assert!(withdrawals.rule_out(edit(2)) && !withdrawals.rule_out(edit(2)));
        fixes[moment..].iter().for_each(|fix| withdrawals.add_fix(fix));
        assert_eq!(*withdrawals.withdrawn(), indexmap::indexset! {0, 2});
    }
}

#[test]
fn an_unknown_kind_is_skipped_but_a_newer_format_is_refused() {
    let (runs, damaged) = read(r#"{"format_version":1,"run":"a","kind":"later","x":1}"#);
    assert_eq!((runs.len(), damaged), (1, vec![]));
    let error = Findings::default().read(&br#"{"format_version":2}"#[..]).unwrap_err();
    assert!(error.to_string().contains("newer"));
}
