//! Warns of a certificate that is about to expire, as browsers and programs will then refuse it.

use std::{sync::Arc, time::Duration};

use jiff::{SignedDuration, Timestamp};
use x509_cert::{Certificate, der::Decode, time::Time};

use super::Tls;
use crate::lock;

const PERIOD: Duration = Duration::from_secs(24 * 3600);
const NOTICE: SignedDuration = SignedDuration::from_hours(14 * 24);

#[derive(Clone, Copy)]
pub(super) struct Validity {
    from: Timestamp,
    until: Timestamp,
}

impl Validity {
    /// `None` if its dates cannot be read.
    pub fn of(der: &[u8]) -> Option<Self> {
        let dates = Certificate::from_der(der).ok()?.tbs_certificate.validity;
        let read =
            |time: Time| Timestamp::from_second(time.to_unix_duration().as_secs().try_into().ok()?).ok();
        Some(Self { from: read(dates.not_before)?, until: read(dates.not_after)? })
    }

    /// A short-lived certificate is renewed with a third of its life left, so it gets less notice.
    fn worry(self, now: Timestamp) -> Option<String> {
        let notice = NOTICE.min(self.until.duration_since(self.from) / 4);
        let verb = if now > self.until { "expired" } else { "expires" };
        (self.until.duration_since(now) <= notice)
            .then(|| format!("{verb} on {}", self.until.strftime("%Y-%m-%d at %H:%M UTC")))
    }
}

impl Tls {
    /// At once, and then every day.
    pub(crate) async fn warn_of_expiry(self: Arc<Self>) {
        loop {
            // It may have been renewed since a browser last came.
            self.refresh().await;
            let validity = lock(&self.state).loaded.validity;
            if let Some(worry) = validity.and_then(|validity| validity.worry(Timestamp::now())) {
                let file = self.certificate().display();
                tracing::warn!(
                    "the HTTPS certificate {file} {worry}; replace its files, which needs no restart"
                );
            }
            tokio::time::sleep(PERIOD).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_notice_is_two_weeks_or_a_quarter_of_a_short_life() {
        let day = |number: i64| Timestamp::from_second(number * 86_400).unwrap();
        let worry = |life, now| Validity { from: day(0), until: day(life) }.worry(day(now));
        assert_eq!([worry(90, 75), worry(8, 5)], [None, None]);
        assert_eq!(worry(90, 76).unwrap(), "expires on 1970-04-01 at 00:00 UTC");
        assert_eq!(worry(8, 6).unwrap(), "expires on 1970-01-09 at 00:00 UTC");
        assert_eq!(worry(8, 9).unwrap(), "expired on 1970-01-09 at 00:00 UTC");
    }
}
