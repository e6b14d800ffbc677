//! Settings that ask for something that the stack's region does not have.
//!
//! The lists follow the endpoints that AWS's SDKs publish, as `email` and `sms-voice`. They name the
//! regions that lack a service, so that a region which opens later is not refused.

use passmux_notifier::EVENT_BUS;
use passmux_shared::config::senders::{EMAIL_FROM, SMS, SMTP_URL};
use passmux_shared::config::{Env, SettingError};

use crate::stack::Stack;

const PARTITIONS_WITHOUT_SENDERS: [&str; 5] =
    ["aws-cn", "aws-iso", "aws-iso-b", "aws-iso-e", "aws-iso-f"];
const REGIONS_WITHOUT_SES: [&str; 1] = ["ap-east-1"];
const REGIONS_WITHOUT_SMS: [&str; 3] = ["ap-east-1", "ap-southeast-5", "ap-southeast-7"];

/// Refuses settings with which the functions would start, and then lose every message or event.
pub(crate) fn check(stack: &Stack, env: &Env) -> Result<(), SettingError> {
    let Stack { partition, region, .. } = stack;
    let is_among = |regions: &[&str]| {
        PARTITIONS_WITHOUT_SENDERS.contains(partition) || regions.contains(region)
    };
    let uses_ses = EMAIL_FROM.read(env)?.is_some() && SMTP_URL.read(env)?.is_none();
    if uses_ses && is_among(&REGIONS_WITHOUT_SES) {
        let problem = format!("{region} has no SES: name a mail server in PASSMUX_SMTP_URL");
        return Err(EMAIL_FROM.error(problem));
    }
    if SMS.read(env)? && is_among(&REGIONS_WITHOUT_SMS) {
        return Err(SMS.error(format!(
            "SNS sends no text messages in {region}: switch this off, and set PASSMUX_WEBHOOK_URL"
        )));
    }
    let bus = EVENT_BUS.read(env)?;
    if bus.starts_with("arn:") && !bus.starts_with(&format!("arn:{partition}:events:{region}:")) {
        return Err(EVENT_BUS.error(format!(
            "must be a bus in {region}; a rule on that bus can forward events to another region"
        )));
    }
    Ok(())
}
