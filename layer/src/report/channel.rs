//! The way back to `tilewise run`, which no setting can redirect.

use std::path::PathBuf;

use once_cell::sync::OnceCell;
use tilewise_core::internal::{
    launch::channel::{FILE_VARIABLE, ROUTES_VARIABLE, Routes},
    os::Environment,
};

use super::sink::Sink;
use crate::os::{self, Output};

const NAME: &str = "The findings of `tilewise run`";

pub struct Channel {
    pub path: PathBuf,
    routes: Option<Routes>,
    file: Option<Sink>,
    socket: OnceCell<Option<Sink>>,
}

impl Channel {
    pub fn of(environment: &Environment) -> Option<Self> {
        let path = PathBuf::from(environment.get(FILE_VARIABLE)?);
        let routes = environment.get(ROUTES_VARIABLE);
        let routes = routes.and_then(|text| serde_json::from_str(text.to_str()?).ok());
        let file = routes.as_ref().and_then(os::inherited_output);
        let file = file.or_else(|| Output::append_to(&path).ok());
        let file = file.map(|output| Sink::new(output, NAME.into()));
        Some(Self { path, routes, file, socket: OnceCell::new() })
    }

    pub fn write(&self, text: &str) -> Result<(), String> {
        if self.file.as_ref().is_some_and(|file| file.write(text).is_ok() && !file.has_failed()) {
            return Ok(());
        }
        let mut is_first = false;
        let socket = self.socket.get_or_init(|| {
            is_first = true;
            let output = os::uninterrupted(|| os::connect(self.routes.as_ref()?));
            output.map(|output| Sink::new(output, NAME.into()))
        });
        match socket {
            Some(socket) => socket.write(text),
            None if is_first => Err(format!("{NAME} cannot be written from this process.")),
            None => Ok(()),
        }
    }
}
