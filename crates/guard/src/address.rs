//! Addresses on the network, as far as it takes to compare one with the project's remotes.

/// The shell's reader puts this in place of the end of an address that is only known at run time.
const UNKNOWN_END: char = '…';

/// In lower case, as forges ignore case.
#[derive(Debug)]
pub(crate) struct Address {
    host: String,
    path: String,
}

impl Address {
    /// Reads a URL, `HOST:PORT/PATH` or git's `USER@HOST:PATH`. `None` if the host is in doubt.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase();
        let is_scheme = |(scheme, _): &(&str, &str)| {
            scheme.chars().all(|c| c.is_ascii_alphabetic() || c == '+')
        };
        let url = text.split_once("://").filter(is_scheme).map(|(_, rest)| rest);
        let rest = url.unwrap_or(&text);
        let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        // Clients disagree on where such an authority ends, and curl expands braces.
        if authority.contains(['\\', '{', ' ']) {
            return None;
        }
        let place = authority.rsplit('@').next()?;
        let (host, after) = match place.strip_prefix('[') {
            Some(bracketed) => bracketed.split_once(']')?,
            None => place.split_once(':').unwrap_or((place, "")),
        };
        let is_port =
            url.is_some() || after.chars().all(|c| c.is_ascii_digit() || c == UNKNOWN_END);
        let path = if is_port { path.to_owned() } else { format!("{after}{path}") };
        Some(Self { host: host.to_owned(), path: path.trim_matches('/').to_owned() })
    }

    pub(crate) fn is_loopback(&self) -> bool {
        let number = self.host.parse::<std::net::IpAddr>();
        // Every name below `localhost` is reserved for this machine.
        self.host.rsplit('.').next() == Some("localhost")
            || number.is_ok_and(|ip| ip.is_loopback() || ip.is_unspecified())
    }

    /// Whether it is `remote`, one of its pages, or a part of the forge's API that is about it.
    pub(crate) fn is_within(&self, remote: &Self) -> bool {
        let is_raw = self.host == "raw.githubusercontent.com" && remote.host == "github.com";
        if self.host.strip_prefix("api.") == Some(&remote.host) {
            return self.path.strip_prefix("repos/").is_some_and(|path| remote.holds(path));
        }
        (self.host == remote.host || is_raw) && remote.holds(&self.path)
    }

    /// Whether `path` is this repository's `OWNER/NAME`, or lies below it.
    pub(crate) fn holds(&self, path: &str) -> bool {
        let (own, path) = (self.path.trim_end_matches(".git"), path.to_lowercase());
        let rest = path.strip_prefix(own).map(|rest| rest.strip_prefix(".git").unwrap_or(rest));
        let climbs = path.contains("/..") || path.contains("%2e");
        !own.is_empty()
            && !climbs
            && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
    }
}
