//! A whole day of attack on one account, from sources that never come twice.

use super::{HOME, nobody, settled};
use crate::prelude::*;

#[tokio::test]
async fn through_a_day_of_attack_the_owner_gets_in_and_strangers_get_one_counters_verdicts() {
    let world = World::new().await;
    let (user, _) = settled(&world).await;
    let home = world.at(HOME);
    let mut sources = 0..;
    let mut current = 0;
    let mut verdicts = 0;
    let mut codes = 0;
    // Each request is also made for a name without an account, and has to fare the same.
    let mut attack = async |vendor: Vendor, req: &dyn Fn(&User) -> Req| {
        let mut seen = Vec::new();
        for target in [&user, &nobody(0)] {
            let unfamiliar = world.unfamiliar(sources.next().unwrap());
            world.proxy.take_calls();
            let res = unfamiliar.send(req(target)).await;
            let calls: Vec<_> =
                world.proxy.take_calls().into_iter().map(|call| call.action).collect();
            seen.push((vendor.outcome(&res), gist(res), calls));
        }
        assert_eq!(seen[0], seen[1]);
        seen[0].0
    };

    let quarters = 24 * 4;
    for quarter in 0..quarters {
        let api = Vendor::ALL[quarter % Vendor::ALL.len()];
        for _ in 0..6 {
            let guess = attack(Authing, &|user| Authing.sign_in(&user.email, "a guess")).await;
            verdicts += usize::from(guess == Outcome::WrongPassword);
        }
        let asked = attack(AnQiCms, &|user| AnQiCms.send_code(&user.email)).await;
        codes += usize::from(asked == Outcome::Ok);

        let token = home.sign_in(api, &user, &pw(current)).await.unwrap().access;
        if quarter % 4 == 0 {
            // Every other time the owner is on the road, with nothing but the session.
            let road = world.at(format!("203.0.113.{quarter}"));
            // Keystone's change ends that session too.
            let stays_home = quarter % 8 == 0 || api == Keystone;
            let place = if stays_home { &home } else { &road };
            let old = pw(current);
            let new = pw(current + 1);
            assert_eq!(place.change(api, &user, &token, &old, &new).await, Outcome::Ok);
            current += 1;
            // A change on the road forgets the home, so the owner comes back with the session.
            let sign_in = Authing.signed(Authing.sign_in(&user.email, &new), &token);
            assert_eq!(Authing.outcome(&home.send(sign_in).await), Outcome::Ok, "{api:?}");
        }
        if quarter % 12 == 1 {
            let code = home.ask(&user).await.expect("the owner got no code");
            let asked = attack(AnQiCms, &|user| AnQiCms.send_code(&user.email)).await;
            codes += usize::from(asked == Outcome::Ok);
            for _ in 0..6 {
                let tried =
                    attack(Quectel, &|user| Quectel.reset(&user.email, "wrong", &pw(99))).await;
                assert_eq!(tried, Outcome::BadCode);
            }
            assert!(home.answers(&user, &code).await);
        }

        // Nothing that the owner has done gives them another guess, even a right one.
        let right = attack(CloudBase, &|user| CloudBase.sign_in(&user.email, &pw(current))).await;
        assert_eq!(right, Outcome::Locked);
        world.advance(15 * MINUTE);
    }
    assert_eq!((verdicts, codes, current), (5 * quarters, 10, 24));
}
