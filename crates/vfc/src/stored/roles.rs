//! Stored roles: the plan, then the role's own keys.

use std::sync::Arc;

use vfc_scheme::format::{Reader, Writer};
use vfc_scheme::linear::PackedMatrix;
use vfc_scheme::{KeyId, KeyKind, Sampler, Security};

use super::{control, invalid, plan};
use crate::Result;
use crate::circuit::EncryptionKey;
use crate::readout::Readout;
use crate::roles::{Actuator, Camera, Server};

impl Camera {
    /// The secret key under which this encrypts.
    pub fn key_id(&self) -> KeyId {
        self.key.key_id()
    }

    /// Appends the plan, the camera's key, and its readout if that does anything. The generator is never stored.
    ///
    /// # Errors
    /// If the plan is not guaranteed.
    #[doc(hidden)]
    pub fn write(&self, out: &mut Writer) -> Result<()> {
        let has_readout = *self.readout() != self.plan.task().least_readout();
        plan::write(&self.plan, has_readout, out)?;
        match &self.key {
            EncryptionKey::Secret(key) => out.object(key)?,
            EncryptionKey::Public(key) => out.object(key)?,
        };
        if has_readout {
            out.bytes(&self.readout().to_bytes());
        }
        Ok(())
    }

    /// Loads a camera, with a fresh generator from the operating system.
    ///
    /// # Errors
    /// If it is invalid, its plan is not guaranteed, or its parameters are below `level`.
    #[doc(hidden)]
    pub fn read(input: &mut Reader<'_>, level: Security) -> Result<Self> {
        let (plan, has_readout) = plan::read(input, level)?;
        let key = match plan.setup.key {
            KeyKind::Secret => EncryptionKey::Secret(input.object(plan.params())?),
            KeyKind::Public => EncryptionKey::Public(input.object(plan.params())?),
        };
        let camera = Self::new(&plan, key, plan.task().least_readout(), Sampler::from_os()?);
        if has_readout {
            camera.with_readout(Readout::from_bytes(input.bytes()?)?)
        } else {
            Ok(camera)
        }
    }
}

impl Server {
    /// The secret key whose ciphertexts this computes on.
    pub fn key_id(&self) -> KeyId {
        self.engine.key_id()
    }

    /// Appends the plan, the evaluation keys and the encrypted gain or controller.
    ///
    /// # Errors
    /// If the plan is not guaranteed.
    #[doc(hidden)]
    pub fn write(&self, out: &mut Writer) -> Result<()> {
        plan::write(&self.plan, false, out)?;
        out.reserve(self.plan.sizes().keys as usize);
        self.engine.write(out)?;
        self.dynamics.as_deref().map(|dynamics| out.object(dynamics)).transpose()?;
        Ok(())
    }

    /// Loads a server.
    ///
    /// # Errors
    /// If it is invalid, its plan is not guaranteed, or its parameters are below `level`.
    #[doc(hidden)]
    pub fn read(input: &mut Reader<'_>, level: Security) -> Result<Self> {
        let (plan, has_extras) = plan::read(input, level)?;
        let engine = plan.method.read_engine(&plan.setup, input)?;
        let shape = plan.task().state().map(|product| (product.rows, product.columns));
        let dynamics = shape.map(|_| input.object::<PackedMatrix>(plan.params())).transpose()?;
        if has_extras || dynamics.as_ref().map(PackedMatrix::shape) != shape {
            return Err(invalid("the server's share is not that of its plan"));
        }
        Ok(Self { plan, engine, dynamics: dynamics.map(Arc::new) })
    }
}

impl Actuator {
    /// The secret key that this holds.
    pub fn key_id(&self) -> KeyId {
        self.secret.key_id()
    }

    /// Appends the plan, the secret key, any least sum, and its share of a controller.
    ///
    /// # Errors
    /// If the plan is not guaranteed.
    #[doc(hidden)]
    pub fn write(&self, out: &mut Writer) -> Result<()> {
        plan::write(&self.plan, self.min_sum > 0, out)?;
        out.object(&self.secret)?;
        if self.min_sum > 0 {
            out.u64(self.min_sum);
        }
        self.control.as_deref().map_or(Ok(()), |control| control::write(control, out))
    }

    /// Loads an actuator.
    ///
    /// # Errors
    /// If it is invalid, its plan is not guaranteed, or its parameters are below `level`.
    #[doc(hidden)]
    pub fn read(input: &mut Reader<'_>, level: Security) -> Result<Self> {
        let (plan, has_min_sum) = plan::read(input, level)?;
        let secret = input.object(plan.params())?;
        let min_sum = if has_min_sum { input.u64()? } else { 0 };
        let control = plan.task().dynamics.map(|dynamics| control::read(input, &plan, dynamics));
        Ok(Self { control: control.transpose()?.map(Arc::new), plan, secret, min_sum })
    }
}
