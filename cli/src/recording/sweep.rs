//! Asking a device all of the sweep's questions. That happens in a separate process, which is
//! started again if the driver crashes or hangs.

use std::{
    io::{self, BufRead, BufReader, IsTerminal},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, bail, ensure};
use tilewise_core::internal::{
    findings::Driver,
    text::{listed, printable},
};

use super::{
    observations::{DeviceRecording, Query, Question},
    protocol::{Reply, Request},
    targets::questions,
};
use crate::{
    os::{Job, Worker},
    terminal::{print_aside, print_warning},
    words::{number, several},
};

/// How long the driver may take to answer one question, or to open its device.
const DRIVER_TIMEOUT: Duration = Duration::from_secs(20);
/// A query that has crashed the driver this often, and never answered, is not asked again.
const MOST_FIRST_DEATHS: usize = 8;

/// One process, with its device open.
struct DriverProcess {
    worker: Worker,
    replies: Receiver<Reply>,
}

impl DriverProcess {
    fn start(job: Job, request: &Request) -> Result<Self> {
        let (worker, output) = Worker::start(job, &serde_json::to_string(request)?)
            .context("cannot start a process to ask the driver")?;
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || {
            // A driver may print lines of its own.
            let lines = BufReader::new(output).split(b'\n').map_while(Result::ok);
            lines
                .filter_map(|line| serde_json::from_slice(&line).ok())
                .try_for_each(|r| sender.send(r).ok())
        });
        Ok(Self { worker, replies })
    }

    /// The error says what happened to the driver. This process cannot be asked again after that.
    fn reply(&mut self) -> Result<Reply, String> {
        match self.replies.recv_timeout(DRIVER_TIMEOUT) {
            Ok(Reply::Lost) => Err("lost its device".into()),
            Ok(reply) => Ok(reply),
            Err(why) => {
                let ending = self.worker.stop();
                Err(match why {
                    RecvTimeoutError::Timeout => format!("hung for {} s", DRIVER_TIMEOUT.as_secs()),
                    RecvTimeoutError::Disconnected => format!("crashed ({ending})"),
                })
            }
        }
    }

    /// Also returns the driver's identity, and the layers that say that they change features.
    fn open(job: Job, request: &Request) -> Result<(Self, Driver, Vec<String>)> {
        let mut process = Self::start(job, request)?;
        match process.reply() {
            Ok(Reply::Opened { driver, tools }) => Ok((process, driver, tools)),
            Ok(Reply::Failed(cause)) => bail!(cause),
            Ok(_) => bail!("the driver was asked before its device was opened"),
            Err(failure) => bail!("the driver {failure} while its device was opened"),
        }
    }
}

impl Drop for DriverProcess {
    fn drop(&mut self) {
        self.worker.stop();
    }
}

struct Unanswered<'a> {
    question: &'a Question,
    /// What the driver did.
    failure: String,
    is_fatal: bool,
}

/// `job` serves a [`Request`].
pub fn run(job: Job, device: Option<String>) -> Result<DeviceRecording> {
    let (all, mut request) = (questions(), Request { device, ..Request::default() });
    let (mut process, driver, tools) = DriverProcess::open(job, &request)?;
    let tools = (!tools.is_empty()).then(|| printable(&listed(&tools)));
    let method =
        tools.as_ref().map(|tools| format!("through {tools}, which may have changed the answers"));
    let mut recording = DeviceRecording::new(driver, method.unwrap_or("on the device".into()));
    let name = printable(&recording.driver.identity.device_name);
    print_aside(&format!("Recording {name}, {}\n", recording.method));
    let mut unanswered = Vec::new();
    for (position, question) in all.iter().enumerate() {
        show_progress(position + 1, all.len());
        match process.reply() {
            Ok(Reply::Answered(answer)) => recording.add(question.clone(), answer),
            Ok(Reply::Refused(why)) => unanswered.push(Unanswered {
                question,
                failure: format!("refused ({why})"),
                is_fatal: false,
            }),
            Ok(_) => {}
            Err(failure) => {
                unanswered.push(Unanswered { question, failure, is_fatal: true });
                let crashes =
                    unanswered.iter().filter(|l| l.is_fatal && l.question.query == question.query);
                if crashes.count() >= MOST_FIRST_DEATHS
                    && recording.of(question.query).next().is_none()
                {
                    request.abandoned.push(question.query);
                }
                request.first = position + 1;
                match DriverProcess::open(job, &request) {
                    Ok((next, ..)) => process = next,
                    Err(error) => {
                        print_aside("\n");
                        let left = several((all.len() - request.first) as u64, "question");
                        print_warning(&format!("{left} could not be asked: {error:#}"));
                        break;
                    }
                }
            }
        }
    }
    // Layers may write files of their own as the device and the instance end.
    let _ = process.reply();
    warn_of(&unanswered, &request.abandoned);
    if let Some(tools) = tools {
        print_warning(&format!(
            "any answers of {tools} are recorded as the device's own; to record the device itself, \
             run this with no layer enabled"
        ));
    }
    ensure!(recording.all().next().is_some(), "{name} gave no answer at all");
    Ok(recording)
}

/// A terminal gets one line that counts up, and a log one for each quarter.
fn show_progress(done: usize, all: usize) {
    let is_terminal = io::stderr().is_terminal();
    let parts = if is_terminal { 100 } else { 4 };
    if done * parts / all > (done - 1) * parts / all {
        let end = if is_terminal && done < all { '\r' } else { '\n' };
        print_aside(&format!(
            "  {} of {}{end}",
            number(done as u64),
            several(all as u64, "question")
        ));
    }
}

fn warn_of(unanswered: &[Unanswered<'_>], abandoned: &[Query]) {
    const MOST_NAMED_LOSSES: usize = 5;
    for Unanswered { question, failure, .. } in unanswered.iter().take(MOST_NAMED_LOSSES) {
        print_warning(&format!("the driver {failure} when asked for the {question}"));
    }
    if unanswered.len() > MOST_NAMED_LOSSES {
        let further = several((unanswered.len() - MOST_NAMED_LOSSES) as u64, "further question");
        print_warning(&format!("the driver also gave no answer to {further}"));
    }
    for query in abandoned {
        print_warning(&format!(
            "the driver never answered the {query} query, so it was not asked again"
        ));
    }
}
