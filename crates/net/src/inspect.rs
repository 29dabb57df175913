//! What any file of the format holds.

use std::path::Path;

use vfc::plan::Plan;
use vfc::roles::Reply;
use vfc_scheme::format::{Kind, ParamsId, Reader};
use vfc_scheme::{KeyId, Params, Security};

use crate::files::with_file;
use crate::{Bundle, Error, Result, Role};

/// What a file holds, with none of its secrets.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Description {
    /// The kind of file, in words.
    pub kind: String,
    /// Its length.
    pub bytes: usize,
    /// Whether it holds a secret key that decrypts.
    pub can_decrypt: bool,
    /// The identity of its parameters.
    pub params_id: ParamsId,
    /// The identity of its secret key, which also names a loop. Parameters have none.
    pub key_id: Option<KeyId>,
    /// The parameters, if it contains them.
    pub params: Option<Params>,
    /// A bundle's role and plan.
    pub bundle: Option<(Role, Plan)>,
}

/// Describes any file of the format, however weak its parameters.
///
/// A lone key or ciphertext does not contain its parameters, so only its checksum is checked.
///
/// # Errors
/// If the file cannot be read, is damaged or invalid, or is of an unknown kind.
pub fn inspect(path: &Path) -> Result<Description> {
    with_file(path, |bytes| {
        let mut input = Reader::open(bytes)?;
        let kind = input.kind();
        let bare = |params_id, key_id| Description {
            kind: if kind == Reply::KIND { "reply".into() } else { kind.to_string() },
            bytes: bytes.len(),
            can_decrypt: kind == Kind::SECRET_KEY,
            params_id,
            key_id,
            params: None,
            bundle: None,
        };
        if let Some(role) = Role::of(kind) {
            let bundle = Bundle::from_bytes(bytes, Security::Unchecked)?;
            let plan = bundle.plan();
            Ok(Description {
                kind: format!("{role} bundle"),
                can_decrypt: bundle.can_decrypt(),
                params: Some(plan.params().clone()),
                bundle: Some((role, plan.clone())),
                ..bare(plan.params().id(), Some(bundle.key_id()))
            })
        } else if kind == Kind::PARAMS {
            let params = Params::from_bytes_at(bytes, Security::Unchecked)?;
            Ok(Description { params: Some(params.clone()), ..bare(params.id(), None) })
        } else if (Kind::SECRET_KEY.0..=Kind::SAMPLE.0).contains(&kind.0) || kind == Reply::KIND {
            let (params_id, key_id) = input.identities()?;
            Ok(bare(params_id, Some(key_id)))
        } else {
            Err(Error::Invalid(format!("{kind} is unknown; ask the program that wrote it")))
        }
    })
}
