//! The password file, `~/.pgpass`, with lines of `host:port:database:user:password`.

use std::path::Path;

/// What a password is wanted for.
pub(super) struct Login<'a> {
    pub host: &'a str,
    pub port: u16,
    pub database: &'a str,
    pub user: &'a str,
}

/// The password in the first line that matches, where `*` matches anything.
///
/// Unlike libpq, this also reads a file that other users can read, as a mounted secret often is.
pub(super) fn find_password(file: &Path, login: &Login<'_>) -> Option<String> {
    let bytes = std::fs::read(file).ok()?;
    let matches = |field: &str, wanted: &str| field == "*" || field == wanted;
    for line in String::from_utf8_lossy(&bytes).lines().filter(|line| !line.starts_with('#')) {
        if let [host, port, database, user, password, ..] = &split_fields(line)[..]
            && matches(host, login.host)
            && matches(port, &login.port.to_string())
            && matches(database, login.database)
            && matches(user, login.user)
        {
            return Some(password.clone());
        }
    }
    None
}

/// Splits at each `:`. A backslash escapes any character.
fn split_fields(line: &str) -> Vec<String> {
    let mut fields = Vec::new();
    let mut field = String::new();
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            _ => field.push(character),
        }
    }
    fields.push(field);
    fields
}
