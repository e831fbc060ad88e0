//! Typed access to a profile's JSON, with errors that name the field.

use std::{fmt::Display, ops::RangeInclusive, str::FromStr};

use serde_json::{Map, Value};

use crate::internal::{
    geometry::Extent,
    text::{keyword, nearest_hint, quoted},
};

pub(super) struct FieldError {
    pub path: String,
    pub cause: String,
}

pub(super) type Result<T> = std::result::Result<T, FieldError>;

pub(super) struct JsonObject<'a> {
    prefix: String,
    fields: &'a Map<String, Value>,
}

impl<'a> JsonObject<'a> {
    pub fn root(fields: &'a Map<String, Value>) -> Self {
        Self { prefix: String::new(), fields }
    }

    /// Refuses any other key, so that a misspelt one is not silently without effect.
    pub fn allow_only(&self, keys: &[&str]) -> Result<()> {
        match self.entries().find(|(key, _)| !keys.contains(key)) {
            Some((key, field)) => {
                field.fail(format!("no such field{}", nearest_hint(key, keys.iter().copied())))
            }
            None => Ok(()),
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (&'a str, Field<'a>)> + '_ {
        let field = |key: &str, value| Field { path: format!("{}{key}", self.prefix), value };
        self.fields.iter().map(move |(key, value)| (key.as_str(), field(key, value)))
    }

    /// A null counts as absent, which lets a profile drop a value that it inherits.
    pub fn optional(&self, key: &str) -> Option<Field<'a>> {
        let value = self.fields.get(key).filter(|value| !value.is_null())?;
        Some(Field { path: format!("{}{key}", self.prefix), value })
    }

    pub fn required(&self, key: &str) -> Result<Field<'a>> {
        let path = format!("{}{key}", self.prefix);
        self.optional(key).ok_or(FieldError { path, cause: "it is missing".into() })
    }

    /// The field as `read` understands it, or the type's default if it is absent.
    pub fn or_default<T: Default>(
        &self,
        key: &str,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<T> {
        Ok(self.optional(key).map(read).transpose()?.unwrap_or_default())
    }
}

pub(super) struct Field<'a> {
    path: String,
    value: &'a Value,
}

impl<'a> Field<'a> {
    pub fn fail<T>(&self, cause: impl Display) -> Result<T> {
        Err(FieldError { path: self.path.clone(), cause: cause.to_string() })
    }

    fn mistyped<T>(&self, expected: impl Display) -> Result<T> {
        let seen = self.value.as_str().map_or_else(|| self.value.to_string(), str::to_owned);
        self.fail(format!("{} is not {expected}", quoted(&seen)))
    }

    pub fn object(&self) -> Result<JsonObject<'a>> {
        match self.value {
            Value::Object(fields) => Ok(JsonObject { prefix: format!("{}.", self.path), fields }),
            _ => self.mistyped("an object"),
        }
    }

    pub fn list<T>(&self, read: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        match self.value {
            Value::Array(items) => {
                // An object's path includes its position, so that errors can point to its lines.
                let path = |position, item: &Value| match item {
                    Value::Object(_) => format!("{}.{position}", self.path),
                    _ => self.path.clone(),
                };
                let items = items.iter().enumerate();
                items.map(|(n, value)| read(Field { path: path(n, value), value })).collect()
            }
            _ => self.mistyped("a list"),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().map_or_else(|| self.mistyped("a string"), Ok)
    }

    pub fn parsed<T: FromStr<Err = String>>(&self) -> Result<T> {
        self.text()?.parse().or_else(|cause| self.fail(cause))
    }

    pub fn is_keyword(&self, word: &str) -> bool {
        self.value.as_str().is_some_and(|text| keyword(text) == word)
    }

    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = choices.iter().find(|(name, _)| self.is_keyword(name));
        found.map(|&(_, value)| Ok(value)).unwrap_or_else(|| {
            let hint = nearest_hint(text, choices.iter().map(|&(name, _)| name));
            self.mistyped(format!("one of the choices{hint}"))
        })
    }

    pub fn boolean(&self) -> Result<bool> {
        match self.value {
            Value::Bool(value) => Ok(*value),
            Value::String(_) => self.choice(&[("true", true), ("false", false)]),
            _ => self.mistyped("true or false"),
        }
    }

    pub fn integer<T>(&self, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<i64> + PartialOrd + Display,
    {
        let number = match self.value {
            Value::String(text) => text.trim().parse().ok(),
            value => value.as_f64().filter(|n| n.fract() == 0.0).map(|n| n as i64),
        };
        match number.and_then(|number| T::try_from(number).ok()) {
            Some(number) if range.contains(&number) => Ok(number),
            _ => self.mistyped(format!("a whole number from {} to {}", range.start(), range.end())),
        }
    }

    pub fn pair<T>(&self, range: RangeInclusive<T>) -> Result<[T; 2]>
    where
        T: TryFrom<i64> + PartialOrd + Display + Clone,
    {
        let numbers = self.list(|item| item.integer(range.clone()))?;
        numbers.try_into().or_else(|_| self.mistyped("a list of two numbers"))
    }

    /// `"WxH"` in any ordinary spelling, or `[W, H]`.
    pub fn size(&self) -> Result<Extent> {
        let text = self.value.as_str().map_or_else(|| self.value.to_string(), str::to_owned);
        text.parse().or_else(|error| self.fail(error))
    }
}
