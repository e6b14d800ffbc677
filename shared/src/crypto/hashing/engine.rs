//! Argon2 over memory that is kept for the next hash, and wiped in between.

#[cfg(not(feature = "simd"))]
pub(super) use reference::Engine;
#[cfg(feature = "simd")]
pub(super) use simd::Engine;

use super::Cost;

/// Which Argon2.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) struct Variant {
    pub algorithm: argon2::Algorithm,
    pub version: argon2::Version,
}

impl Variant {
    /// The one that we write.
    pub const ID: Self =
        Self { algorithm: argon2::Algorithm::Argon2id, version: argon2::Version::V0x13 };
}

#[cfg(any(test, not(feature = "simd")))]
mod reference {
    use zeroize::Zeroize;

    use super::{Cost, Variant};

    #[derive(Default)]
    pub struct Engine(Vec<argon2::Block>);

    impl Engine {
        pub fn warm(&mut self, cost: Cost) {
            self.0.resize(self.0.len().max(cost.m as usize), argon2::Block::default());
        }

        pub(in crate::crypto::hashing) fn hash(
            &mut self,
            variant: Variant,
            cost: Cost,
            password: &[u8],
            salt: &[u8],
            digest: &mut [u8],
        ) -> Option<()> {
            let params = argon2::Params::new(cost.m, cost.t, cost.p, Some(digest.len())).ok()?;
            self.warm(cost);
            let result = argon2::Argon2::new(variant.algorithm, variant.version, params)
                .hash_password_into_with_memory(password, salt, digest, &mut self.0);
            self.0.iter_mut().zeroize();
            result.ok()
        }
    }
}

#[cfg(feature = "simd")]
mod simd {
    use argon2_rust::params::{Memory, TagLen};
    use argon2_rust::{Algorithm, Argon2, Hasher, Params, Version};

    use super::{Cost, Variant};

    #[derive(Default)]
    pub struct Engine(Option<Hasher>);

    impl Engine {
        /// Reserving memory does not fault its pages in; one pass over it does.
        pub fn warm(&mut self, cost: Cost) {
            self.hash(Variant::ID, Cost { t: 1, ..cost }, b"", &[0; 8], &mut [0; 32]);
        }

        pub(in crate::crypto::hashing) fn hash(
            &mut self,
            variant: Variant,
            cost: Cost,
            password: &[u8],
            salt: &[u8],
            digest: &mut [u8],
        ) -> Option<()> {
            let algorithm = match variant.algorithm {
                argon2::Algorithm::Argon2d => Algorithm::Argon2d,
                argon2::Algorithm::Argon2i => Algorithm::Argon2i,
                argon2::Algorithm::Argon2id => Algorithm::Argon2id,
            };
            let version = match variant.version {
                argon2::Version::V0x10 => Version::V0x10,
                argon2::Version::V0x13 => Version::V0x13,
            };
            let params = Params::builder()
                .memory(Memory::kib(cost.m.into()))
                .passes(cost.t)
                .lanes(cost.p)
                .tag_len(TagLen::bytes(digest.len() as u64))
                .build();
            let argon2 = Argon2::new(algorithm, version, params.ok()?);
            let hasher = self.0.get_or_insert_with(|| argon2.hasher());
            hasher.set_argon2(argon2);
            hasher.hash_into(password, salt, digest).ok()
        }
    }
}

#[cfg(test)]
mod tests {
    use argon2::{Algorithm, Version};
    use rand::{Rng, SeedableRng};

    use super::*;

    /// One pair of engines serves every case, so anything left over in kept memory would show.
    #[test]
    fn the_engine_agrees_with_the_reference_on_random_inputs() {
        let mut rng = rand::rngs::StdRng::seed_from_u64(9106);
        let mut engine = Engine::default();
        let mut kept = reference::Engine::default();
        for case in 0..300 {
            let p = rng.random_range(1..=4);
            let cost = match case % 100 {
                0 => Cost::default(),
                _ => Cost { m: rng.random_range(8 * p..1024), t: rng.random_range(1..=3), p },
            };
            let algorithm = [Algorithm::Argon2i, Algorithm::Argon2id][rng.random_range(0..2)];
            let version = [Version::V0x10, Version::V0x13][rng.random_range(0..2)];
            let mut bytes = |lengths: std::ops::Range<usize>| -> Vec<u8> {
                (0..rng.random_range(lengths)).map(|_| rng.random()).collect()
            };
            let password = bytes(0..1025);
            let salt = bytes(8..64);
            let mut expected = bytes(4..96);
            let mut ours = expected.clone();
            let mut theirs = expected.clone();
            let params = argon2::Params::new(cost.m, cost.t, cost.p, None).unwrap();
            let fresh = argon2::Argon2::new(algorithm, version, params);
            fresh.hash_password_into(&password, &salt, &mut expected).unwrap();
            let variant = Variant { algorithm, version };
            engine.hash(variant, cost, &password, &salt, &mut ours).unwrap();
            kept.hash(variant, cost, &password, &salt, &mut theirs).unwrap();
            assert_eq!([&ours, &theirs], [&expected; 2], "case {case}: {variant:?} {cost}");
        }
    }
}
