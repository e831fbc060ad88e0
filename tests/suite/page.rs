//! The report page, in a real browser.

use rig::*;
use serde_json::Value;

const HOSTILE: &str = "</dd><img src=x onerror=alert(1)><script>document.title='owned'</script>";

fn browse(html: &str, arguments: &[&str]) -> Outcome {
    let words = parts::chromium(
        &[&["--disable-gpu", "--window-size=1100,900"], arguments, &["page.html"]].concat(),
    );
    let words = Vec::from_iter(words.iter().map(String::as_str));
    Setup::lavapipe()
        .not_installed()
        .file("page.html", html)
        .execute(words[0], &words[1..])
        .exited(0)
}

fn page_of(findings: String) -> String {
    let setup = Setup::lavapipe().not_installed().file("f.jsonl", findings);
    setup.tilewise(&["report", "f.jsonl", "--report", "page.html"]).exited(1).read("page.html")
}

/// What the browser makes of the page: `expression` is evaluated in a copy that allows a script.
fn evaluate(html: &str, expression: &str, arguments: &[&str]) -> Value {
    let probe = format!(
        "<script>document.documentElement.textContent = 'RESULT' + JSON.stringify({expression}) + 'RESULT'</script>"
    );
    let html = html
        .replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
        + &probe;
    let dom = browse(&html, &[arguments, &["--dump-dom"]].concat()).stdout;
    serde_json::from_str(dom.split("RESULT").nth(1).expect(&dom)).unwrap()
}

fn stored_lines() -> Vec<Value> {
    crate::causes::STORED_FINDINGS.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn joined(lines: &[Value]) -> String {
    lines.iter().map(|line| format!("{line}\n")).collect()
}

#[test]
fn it_opens_with_the_verdict_and_magnifies_a_miss_of_one_pixel() {
    let mut lines = stored_lines();
    let area = lines.iter_mut().find(|line| line["kind"] == "misaligned").unwrap();
    area["area"]["x"] = 97.into();
    let page = page_of(joined(&lines));
    let expression = "(() => {
        const box = (picture, part) => document.querySelectorAll('figure')[picture].querySelector(part).getBBox();
        return [document.querySelector('header').innerText, box(1, '.area').x - box(1, '.suggested').x,
                document.querySelector('table').innerText, document.documentElement.scrollWidth - innerWidth];
    })()";
    let seen = evaluate(&page, expression, &[]);
    assert!(
        seen[0].as_str().unwrap().starts_with("Failed: 1 violation")
            && seen[0].as_str().unwrap().contains("Fix first")
    );
    assert!(seen[1].as_f64() > Some(4.0), "{seen}");
    assert!(seen[2].as_str().unwrap().contains("672x544") && seen[3].as_i64() <= Some(0), "{seen}");
    assert!(
        browse(&page, &["--screenshot=page.png"]).path("page.png").metadata().unwrap().len()
            > 20_000
    );
}

#[test]
fn it_follows_the_colour_scheme() {
    let page = page_of(joined(&stored_lines()));
    let brightness = "['color', 'backgroundColor'].map(name => +getComputedStyle(document.body)[name].match(/\\d+/)[0])";
    for (scheme, text_is_darker) in [(1, true), (0, false)] {
        let seen = evaluate(
            &page,
            brightness,
            &[&format!("--blink-settings=preferredColorScheme={scheme}")],
        );
        assert_eq!(seen[0].as_u64() < seen[1].as_u64(), text_is_darker, "{seen}");
    }
}

#[test]
fn every_string_in_the_findings_stays_text() {
    fn poison(value: &mut Value) {
        const KEYWORDS: [&str; 12] = [
            "kind", "edit", "run", "type", "handle", "from", "role", "status", "edges", "aspect",
            "load", "store",
        ];
        match value {
            Value::String(text) => *text = HOSTILE.into(),
            Value::Array(items) => items.iter_mut().for_each(poison),
            Value::Object(fields) => fields
                .iter_mut()
                .filter(|(key, _)| !KEYWORDS.contains(&key.as_str()))
                .for_each(|(_, v)| poison(v)),
            _ => {}
        }
    }
    let demo =
        Setup::lavapipe().with_findings().tilewise(&["demo"]).exited(0).read("findings.jsonl");
    let mut lines = stored_lines();
    lines.extend(demo.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    for line in &mut lines {
        // A cause is drawn only if its id is known.
        let id = line
            .get("id")
            .filter(|id| line["kind"] == "cause" && id.to_string().contains("TILEWISE"))
            .cloned();
        poison(line);
        id.into_iter().for_each(|id| line["id"] = id);
    }
    let expression = "[document.querySelectorAll('img, [src], link, a:not([href^=\"#\"], [href^=\"https://docs.vulkan.org/refpages/\"])').length, document.scripts.length,
                       document.body.innerText.split('onerror=alert(1)').length]";
    let seen = evaluate(&page_of(joined(&lines)), expression, &[]);
    assert_eq!((&seen[0], &seen[1]), (&0.into(), &1.into()), "only the probe is a script");
    assert!(seen[2].as_u64() > Some(60), "{seen}");
}

#[test]
fn its_size_follows_the_causes_and_not_the_findings() {
    let mut lines = stored_lines();
    let area = lines.iter().find(|line| line["kind"] == "misaligned").unwrap().clone();
    lines.extend((1..50_000).map(|number| {
        let mut line = area.clone();
        (line["finding"], line["count"], line["area"]["y"], line["area"]["x"]) =
            ((100 + number).into(), 1.into(), (number / 100).into(), (number % 100).into());
        line
    }));
    let page = page_of(joined(&lines));
    assert!(page.len() < 50_000, "{}", page.len());
    let seen = evaluate(
        &page,
        "[document.querySelectorAll('article').length, document.querySelectorAll('article .other').length, document.body.innerText]",
        &[],
    );
    assert_eq!((&seen[0], &seen[1]), (&2.into(), &40.into()));
    expect_in(seen[2].as_str().unwrap(), &["50,000 misaligned render areas from 1 cause"]);
}

#[test]
fn it_draws_a_frame_with_its_waste_and_a_cause_under_each_profile_side_by_side() {
    let flags = "--profile mali-g610,adreno-740 --report page.html";
    let page = crate::causes::run(
        &Setup::lavapipe().not_installed(),
        flags,
        parts::renderer(),
        "menu unread",
    )
    .exited(0)
    .read("page.html");
    let expression = "[document.querySelector('header').innerText, [...document.querySelectorAll('td.waste')].map(cell => cell.innerText.trim()),
                       [...document.querySelectorAll('#cause-1 section')].map(side => side.offsetTop), document.querySelectorAll('article').length]";
    let seen = evaluate(&page, expression, &[]);
    expect_in(
        seen[0].as_str().unwrap(),
        &[
            "moves 1.23 MB, of which 1.23 MB (100%) is avoidable",
            "modelled, uncompressed",
            "saw the real device",
        ],
    );
    assert_eq!((&seen[1], &seen[3]), (&serde_json::json!(["STORE 1.23 MB"]), &2.into()));
    assert!(seen[2][0].is_number() && seen[2][0] == seen[2][1], "{seen}");
}
