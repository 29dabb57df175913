//! `vfc inspect`.

use std::path::PathBuf;

use serde::Serialize;
use vfc_scheme::format::VERSION;

use crate::failure::Outcome;
use crate::report::{self, ParamsFields, PlanFields};

/// Check a bundle, key or ciphertext and say what it is, without showing secrets
#[derive(clap::Args)]
#[command(after_help = "Example:\n  vfc inspect keys/server")]
pub struct Args {
    /// A file in the vfc format
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Summary<'a> {
    kind: &'a str,
    version: u16,
    file_bytes: usize,
    role: Option<&'static str>,
    can_decrypt: bool,
    params_id: String,
    key_id: Option<String>,
    #[serde(flatten)]
    plan: Option<PlanFields>,
    #[serde(flatten)]
    params: Option<ParamsFields>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let file = vfc_net::inspect(&self.file)?;
        let (role, plan) = file.bundle.as_ref().map(|(role, plan)| (role.name(), plan)).unzip();
        let params = file.params.as_ref().filter(|_| plan.is_none());
        if self.json {
            return report::json(&Summary {
                kind: &file.kind,
                version: VERSION,
                file_bytes: file.bytes,
                role,
                can_decrypt: file.can_decrypt,
                params_id: file.params_id.to_string(),
                key_id: file.key_id.map(|id| id.to_string()),
                plan: plan.map(PlanFields::of),
                params: params.map(ParamsFields::of),
            });
        }
        let (kind, bytes) = (&file.kind, file.bytes);
        report::field("file", format_args!("{kind}, version {VERSION}, {bytes} bytes"))?;
        let secrets = match (file.can_decrypt, role.is_some()) {
            (true, true) => "the secret key, which decrypts everything, and a TLS key",
            (true, false) => "the secret key, which decrypts everything",
            (false, true) => "a TLS key, and nothing that decrypts",
            (false, false) => "none",
        };
        report::field("secrets", secrets)?;
        file.key_id.map_or(Ok(()), |id| report::field("key id", id))?;
        report::field("params id", file.params_id)?;
        params.map_or(Ok(()), |params| report::field("parameters", params))?;
        plan.map_or(Ok(()), report::plan)
    }
}
