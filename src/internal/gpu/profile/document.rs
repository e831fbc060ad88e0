//! Reading one profile file. Its JSON may have any kind of quotes and spaces, keys in any case,
//! comments and trailing commas.

use std::{collections::HashMap, iter::Peekable, path::PathBuf, str::Chars};

use serde_json::{Map, Value};

use super::ProfileError;
use crate::internal::text;

pub(super) struct Document {
    /// What messages call it.
    pub file: String,
    /// `None` if it is not read from a file.
    pub path: Option<PathBuf>,
    pub fields: Map<String, Value>,
    /// The line of each key, by its dotted path.
    pub lines: HashMap<String, usize>,
    pub warnings: Vec<String>,
}

impl Document {
    pub fn parse(file: String, source: &str) -> Result<Self, ProfileError> {
        let Normalizer { strict, lines, .. } = Normalizer::run(source);
        let fail =
            |line, cause| ProfileError { file: Some(file.clone()), line, field: None, cause };
        match serde_json::from_str(&strict) {
            Ok(Value::Object(fields)) => {
                Ok(Self { file, path: None, fields, lines, warnings: Vec::new() })
            }
            Ok(_) => Err(fail(None, "it is not a JSON object".into())),
            Err(_) if strict.trim().is_empty() => Err(fail(None, "it is empty".into())),
            Err(error) => {
                let message = error.to_string();
                // The column counts the rewritten text, so only the line is worth showing.
                let cause = message.split(" at line ").next().unwrap_or_default();
                Err(fail(Some(error.line()), format!("it is not valid JSON: {cause}")))
            }
        }
    }

    /// A warning for each value that contains [`text::UNKNOWN_LETTER`].
    pub fn unreadable_values(&self) -> Vec<String> {
        let fields = self.fields.iter();
        let marked = fields.filter(|(_, value)| value.to_string().contains(text::UNKNOWN_LETTER));
        marked.map(|(key, _)| self.error(key, text::UNKNOWN_ENCODING.into()).to_string()).collect()
    }

    pub fn error(&self, field: &str, cause: String) -> ProfileError {
        let line = self.lines.get(field).copied();
        ProfileError { file: Some(self.file.clone()), line, field: Some(field.into()), cause }
    }
}

/// Rewrites lenient JSON as strict JSON with the same line numbers.
struct Normalizer<'a> {
    rest: Peekable<Chars<'a>>,
    strict: String,
    line: usize,
    lines: HashMap<String, usize>,
    open: Vec<Bracket>,
    expects_key: bool,
    /// The position of the last comma, until a value follows it.
    loose_comma: Option<usize>,
}

/// An open bracket, with the place in it that has been reached.
enum Bracket {
    Object { key: String },
    List { position: usize },
}

/// No profile has keys deeper than this, and recording them would cost the square of the depth.
const DEEPEST_RECORDED_KEY: usize = 5;
const LONGEST_RECORDED_KEY: usize = 128;

impl<'a> Normalizer<'a> {
    fn run(source: &'a str) -> Self {
        let mut this = Self {
            rest: source.chars().peekable(),
            strict: String::new(),
            line: 1,
            lines: HashMap::new(),
            open: Vec::new(),
            expects_key: false,
            loose_comma: None,
        };
        while let Some(c) = this.rest.next() {
            this.step(c);
        }
        this
    }

    fn step(&mut self, c: char) {
        match c {
            '\n' => self.new_line(),
            c if c.is_whitespace() => self.strict.push(' '),
            '#' => self.skip_line(),
            '/' if self.rest.next_if_eq(&'/').is_some() => self.skip_line(),
            '/' if self.rest.next_if_eq(&'*').is_some() => self.skip_block_comment(),
            c => {
                let loose_comma = self.loose_comma.take();
                if let (Some(comma), '}' | ']') = (loose_comma, c) {
                    self.strict.replace_range(comma..=comma, " ");
                }
                self.token(c);
            }
        }
    }

    fn token(&mut self, c: char) {
        if let Some(closing) = text::closing_quotes(c) {
            return self.string(closing);
        }
        match c {
            '{' => self.open.push(Bracket::Object { key: String::new() }),
            '[' => self.open.push(Bracket::List { position: 0 }),
            '}' | ']' => drop(self.open.pop()),
            ',' => self.loose_comma = Some(self.strict.len()),
            _ => {}
        }
        if let (',', Some(Bracket::List { position })) = (c, self.open.last_mut()) {
            *position += 1;
        }
        self.expects_key =
            matches!((c, self.open.last()), ('{' | ',', Some(Bracket::Object { .. })));
        self.strict.push(c.to_ascii_lowercase());
    }

    fn string(&mut self, closing: &[char]) {
        let mut body = String::new();
        let mut is_closed = false;
        while let Some(c) = self.rest.next_if(|&c| c != '\n') {
            match c {
                c if closing.contains(&c) => {
                    is_closed = true;
                    break;
                }
                '\\' if self.rest.next_if_eq(&'\'').is_some() => body.push('\''),
                '\\' => match self.rest.next_if(|&c| "\"\\/bfnrtu".contains(c)) {
                    Some(escaped) => body.extend([c, escaped]),
                    // No escape: part of a Windows path, or the second byte of a Shift JIS letter.
                    None => body.push_str("\\\\"),
                },
                '"' => body.push_str("\\\""),
                '\t' => body.push_str("\\t"),
                c => body.push(c),
            }
        }
        if std::mem::take(&mut self.expects_key) {
            body = text::keyword(&body);
            self.record_key(&body);
        }
        self.strict.extend(["\"", &body, if is_closed { "\"" } else { "" }]);
    }

    fn record_key(&mut self, key: &str) {
        if let Some(Bracket::Object { key: latest }) = self.open.last_mut() {
            *latest = key.chars().take(LONGEST_RECORDED_KEY).collect();
        }
        if self.open.len() <= DEEPEST_RECORDED_KEY {
            let path = self.open.iter().map(|bracket| match bracket {
                Bracket::Object { key } => key.clone(),
                Bracket::List { position } => position.to_string(),
            });
            self.lines.insert(Vec::from_iter(path).join("."), self.line);
        }
    }

    fn new_line(&mut self) {
        self.line += 1;
        self.strict.push('\n');
    }

    fn skip_line(&mut self) {
        while self.rest.next_if(|&c| c != '\n').is_some() {}
    }

    fn skip_block_comment(&mut self) {
        self.strict.push(' ');
        while let Some(c) = self.rest.next() {
            match c {
                '\n' => self.new_line(),
                '*' if self.rest.next_if_eq(&'/').is_some() => return,
                _ => {}
            }
        }
    }
}
