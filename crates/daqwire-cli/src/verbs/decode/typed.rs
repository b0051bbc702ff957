//! Takes the arguments themselves as traffic.
//!
//! The decoder passes over whatever it cannot read in a log. Here that is more likely a mistyped byte
//! or the name of a missing file, so nothing is shown unless all of it is traffic.

use std::path::PathBuf;

use daqwire_decode::{Decoder, Event};

use super::source::is_standard_input;
use crate::failure::{Failure, Outcome};

/// The characters with which a line of the ASCII command set or of Modbus ASCII starts.
const LINE_LEADS: [char; 9] = ['$', '#', '%', '@', '~', '!', '>', '?', ':'];

/// Returns `arguments` as a text for the decoder.
pub fn traffic(arguments: &[PathBuf], decoder: Decoder) -> Outcome<String> {
    // Beside a file that exists, a word that is no traffic is a file that does not.
    if arguments.iter().any(|path| path.is_file())
        && let Some(missing) = arguments
            .iter()
            .find(|path| !path.exists() && !is_standard_input(path))
        && missing
            .to_string_lossy()
            .contains(|character: char| !character.is_ascii_hexdigit())
    {
        return Err(no_traffic(&missing.to_string_lossy()));
    }

    let arguments: Vec<_> = arguments
        .iter()
        .map(|argument| argument.to_string_lossy())
        .collect();
    let arguments: Vec<&str> = arguments.iter().map(AsRef::as_ref).collect();
    let text = join_into_lines(&arguments);

    let events = events_of(&text, decoder);
    let is_noise = |event: &Event| matches!(event, Event::Junk { meaning: None, .. });
    let has_noise = events.iter().any(is_noise);

    // A word within an argument may be part of a pasted line, unless that line gives noise.
    let is_mistaken = |word: &&str| {
        let is_suspect = has_noise || (arguments.contains(word) && !is_number(word));
        is_suspect
            && !is_decoration(word)
            && (is_file_name(word) || first_unreadable(&events_of(word, decoder)).is_some())
    };
    let mistaken = text.split_whitespace().find(is_mistaken);

    match mistaken.or_else(|| first_unreadable(&events)) {
        Some(text) => Err(no_traffic(text)),
        None if events.is_empty() => Err(no_traffic(&text)),
        None => Ok(text),
    }
}

fn no_traffic(text: &str) -> Failure {
    Failure::usage(format!(
        "{text:?} is no file, no hex bytes and no ASCII line"
    ))
}

/// Puts single words into one line, as they stood before the shell split them. A quoted argument, an
/// ASCII line and a label each start a new one.
fn join_into_lines(arguments: &[&str]) -> String {
    let stands_alone = |argument: &str| {
        argument.contains(char::is_whitespace)
            || (argument.starts_with(LINE_LEADS)
                && argument.len() > 2
                && !argument.starts_with(">>"))
    };

    let mut text = String::new();
    let mut last = "";
    for &argument in arguments {
        let starts_line = stands_alone(argument)
            || stands_alone(last)
            || (argument.ends_with(':') && !last.contains(':'));
        if !text.is_empty() {
            text.push(if starts_line { '\n' } else { ' ' });
        }
        text.push_str(argument);
        last = argument;
    }
    text
}

fn events_of(text: &str, decoder: Decoder) -> Vec<Event> {
    let mut events = Vec::new();
    let collect = |event| {
        events.push(event);
        Ok(())
    };

    // Any error comes again when the text is decoded to be shown.
    decoder.decode(text.as_bytes(), collect).ok();
    events
}

fn first_unreadable(events: &[Event]) -> Option<&str> {
    events.iter().find_map(|event| match event {
        Event::Unreadable { text, .. } => Some(text.as_str()),
        _ => None,
    })
}

/// Returns whether `word` is digits, perhaps with the brackets and commas of a list.
fn is_number(word: &str) -> bool {
    !word.contains(char::is_alphabetic)
}

/// Returns whether `word` is a label or a byte that the decoder would not take for one by itself.
fn is_decoration(word: &str) -> bool {
    let is_short_number = is_number(word) && word.matches(char::is_numeric).count() <= 2;
    is_short_number || word.ends_with([':', ']'])
}

/// Returns whether `word` ends like `bus-01-02-0a.txt`, in which the decoder would find bytes.
fn is_file_name(word: &str) -> bool {
    word.rsplit_once('.').is_some_and(|(_, extension)| {
        let is_hex = extension
            .chars()
            .all(|character| character.is_ascii_hexdigit());
        !is_hex
            && extension
                .chars()
                .all(|character| character.is_ascii_alphabetic())
    })
}
