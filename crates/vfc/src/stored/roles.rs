//! Stored roles: the plan, then the role's own keys.

use vfc_scheme::format::{Reader, Writer};
use vfc_scheme::{Ciphertext, EvaluationKeys, KeyId, Sampler, Security};

use super::{invalid, plan};
use crate::Result;
use crate::roles::{Actuator, Camera, EncryptionKey, Sealed, Server};
use crate::settings::{CameraKey, Circuit};

impl Camera {
    /// The secret key under which this encrypts.
    pub fn key_id(&self) -> KeyId {
        match &self.key {
            EncryptionKey::Secret(key) => key.key_id(),
            EncryptionKey::Public(key) => key.key_id(),
        }
    }

    /// Appends the plan and the camera's key. The generator is never stored.
    ///
    /// # Errors
    /// If the plan is not guaranteed.
    pub fn write(&self, out: &mut Writer) -> Result<()> {
        plan::write(&self.plan, out)?;
        match &self.key {
            EncryptionKey::Secret(key) => out.object(key)?,
            EncryptionKey::Public(key) => out.object(key)?,
        };
        Ok(())
    }

    /// Loads a camera, with a fresh generator from the operating system.
    ///
    /// # Errors
    /// If it is invalid, its plan is not guaranteed, or its parameters are below `level`.
    pub fn read(input: &mut Reader<'_>, level: Security) -> Result<Self> {
        let plan = plan::read(input, level)?;
        let key = match plan.camera_key() {
            CameraKey::Secret => EncryptionKey::Secret(input.object(plan.params())?),
            CameraKey::Public => EncryptionKey::Public(input.object(plan.params())?),
        };
        Ok(Self::new(&plan, key, Sampler::from_os()?))
    }
}

impl Server {
    /// The secret key whose ciphertexts this computes on.
    pub fn key_id(&self) -> KeyId {
        match &self.circuit {
            Sealed::Slots(server) => server.evaluator.keys().key_id(),
            Sealed::Fast(circuit) => circuit.gain.key_id(),
        }
    }

    /// Appends the plan, the evaluation keys and the encrypted gain.
    ///
    /// # Errors
    /// If the plan is not guaranteed.
    pub fn write(&self, out: &mut Writer) -> Result<()> {
        plan::write(&self.plan, out)?;
        out.reserve(self.plan.sizes().keys as usize);
        match &self.circuit {
            Sealed::Slots(server) => {
                let keys = out.object(server.evaluator.keys())?;
                server.gain.iter().flatten().try_fold(keys, Writer::object)?
            }
            Sealed::Fast(circuit) => out.object(&circuit.gain)?,
        };
        Ok(())
    }

    /// Loads a server.
    ///
    /// # Errors
    /// If it is invalid, its plan is not guaranteed, or its parameters are below `level`.
    pub fn read(input: &mut Reader<'_>, level: Security) -> Result<Self> {
        let plan = plan::read(input, level)?;
        let (params, task) = (plan.params(), plan.task());
        if plan.circuit() == Circuit::Fast {
            return Self::for_fast(&plan, input.object(params)?);
        }
        let keys: EvaluationKeys = input.object(params)?;
        let row = |_| task.moments().iter().map(|_| input.object(params)).collect();
        let gain: Vec<Vec<Ciphertext>> = (0..task.inputs).map(row).collect::<Result<_, _>>()?;
        if gain.iter().flatten().any(|entry| entry.key_id() != keys.key_id()) {
            return Err(invalid("the gain is under another key"));
        }
        Self::for_slots(&plan, keys, gain)
    }
}

impl Actuator {
    /// The secret key that this holds.
    pub fn key_id(&self) -> KeyId {
        self.secret.key_id()
    }

    /// Appends the plan and the secret key.
    ///
    /// # Errors
    /// If the plan is not guaranteed.
    pub fn write(&self, out: &mut Writer) -> Result<()> {
        plan::write(&self.plan, out)?;
        out.object(&self.secret)?;
        Ok(())
    }

    /// Loads an actuator.
    ///
    /// # Errors
    /// If it is invalid, its plan is not guaranteed, or its parameters are below `level`.
    pub fn read(input: &mut Reader<'_>, level: Security) -> Result<Self> {
        let plan = plan::read(input, level)?;
        Ok(Self { secret: input.object(plan.params())?, plan })
    }
}
