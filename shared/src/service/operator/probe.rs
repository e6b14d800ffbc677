//! A test message, which shows an operator whether messages leave.

use super::Operator;
use crate::crypto::keys::DamagedKey;
use crate::error::Error;
use crate::model::contact::Contact;
use crate::model::otp::{OtpContext, OtpPurpose, OtpRecord};
use crate::store::Receipt;
use crate::types::random;
use crate::types::secret::Secret;

/// A code that is on its way, and is good for nothing.
#[derive(Debug)]
pub struct Probe {
    code_id: String,
    /// What the message shows.
    pub digits: Secret,
}

impl Operator {
    /// Stores a code as a request would, but apart from the contact's own codes and their quotas.
    pub async fn send_probe(&self, to: &Contact) -> Result<Probe, Error> {
        let keys = self.ctx.keys().await?;
        let record = OtpRecord::new(
            &keys,
            Some(OtpContext::new(OtpPurpose::Check, to.clone())),
            self.ctx.now(),
        )?;
        let digits = record.unseal(&keys).ok_or(DamagedKey("sealing"))?.digits;
        let probe = Probe { code_id: record.code_id.clone(), digits };
        self.store().store_otp(&random::id(), None, record).await?;
        Ok(probe)
    }

    /// What the notifier has made of the probe, once it has.
    pub async fn probe_receipt(&self, probe: &Probe) -> Result<Option<Receipt>, Error> {
        Ok(self.store().receipt(&format!("{}#code", probe.code_id)).await?)
    }
}
