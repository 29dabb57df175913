//! `vfc server`.

use std::io::{self, Write};
use std::path::PathBuf;

use vfc_net::Role;
use vfc_net::server::Server;

use crate::failure::CommandResult;
use crate::link::{DEFAULT_ADDRESS, RoleFlags};
use crate::{interrupt, report};

/// Compute on the encrypted frames of one or more loops, until SIGINT or SIGTERM
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  vfc server keys/server\n  vfc server line/server stage/server --listen 0.0.0.0:7450"
)]
pub struct Args {
    /// The `server` file of each loop
    #[arg(required = true, value_name = "BUNDLE")]
    bundles: Vec<PathBuf>,
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// Print the address as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    role: RoleFlags,
}

impl Args {
    pub fn run(self) -> CommandResult {
        let bundles = self.bundles.iter().map(|path| self.role.load(path, Role::Server));
        let server = Server::bind(bundles.collect::<CommandResult<_>>()?, &self.listen)?;
        let _log = self.role.start()?;
        if self.json {
            report::json(&serde_json::json!({ "address": server.address() }))?;
        } else {
            writeln!(io::stdout(), "listening on {}", server.address())?;
        }
        server.run(interrupt::is_asked);
        Ok(())
    }
}
