//! The address of a remote: a folder, or a repository on a server.

use std::path::Path;

use crate::error::{Error, IoContext, Result};

/// What follows the scheme of a URL, or all of `host:path`. `None` for a folder.
pub fn host_part(address: &str) -> Option<&str> {
    let (before, after) = address.split_once(':')?;
    let is_folder = before.len() < 2 || before.contains(['/', '\\']) || before == "file";
    (!is_folder).then(|| after.strip_prefix("//").unwrap_or(address))
}

/// Checks an address, and makes that of a folder absolute.
pub fn address(typed: &str, here: &Path) -> Result<String> {
    let host = host_part(typed);
    let scheme = typed.split_once("://").map(|(scheme, _)| scheme);
    // SSH gets the user and the host as an argument.
    let names = host
        .filter(|_| scheme.is_none_or(|scheme| scheme == "ssh"))
        .and_then(|host| host.split('/').next());
    let is_option = names.is_some_and(|names| {
        names
            .split(['@', ':', '['])
            .any(|name| name.starts_with('-'))
    });
    let is_helper = host.is_some()
        && typed
            .split_once(':')
            .is_some_and(|(_, rest)| rest.starts_with(':'))
        && !typed.contains('[');
    if typed.is_empty()
        || typed.starts_with('-')
        || typed.contains(char::is_control)
        || is_helper
        || is_option
        || scheme.is_some_and(|scheme| !["ssh", "https", "http", "git", "file"].contains(&scheme))
    {
        let hint = "Give a folder, `https://host/path` or `user@host:path`. Put `./` before a \
                    folder that looks like none.";
        return Err(Error::invalid(
            format!("`{}` is not the address of a remote", shown(typed)),
            hint,
        ));
    }
    if host.is_some() {
        return Ok(typed.to_owned());
    }
    let folder = here.join(typed.strip_prefix("file://").unwrap_or(typed));
    let full = folder
        .canonicalize()
        .or_else(|_| std::path::absolute(&folder))
        .at("find", &folder)?;
    Ok(full.to_string_lossy().into_owned())
}

/// Without the password or token that a URL may hold.
pub fn shown(address: &str) -> String {
    let secret = address
        .split_once("://")
        .filter(|(scheme, _)| scheme.starts_with("http"));
    let secret = secret.and_then(|(_, rest)| rest.split('/').next()?.rsplit_once('@'));
    secret.map_or(address.to_owned(), |(secret, _)| {
        address.replacen(&format!("{secret}@"), "***@", 1)
    })
}
