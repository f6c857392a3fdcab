//! The program that `fuzz/run` builds. `FUZZ_TARGET` names its target; without one, it writes out all seeds.

#![no_main]

use std::{env, fs, process, sync::LazyLock};

use farwatch_fuzz::{TARGETS, Target};

static CHOSEN: LazyLock<&Target> = LazyLock::new(|| {
    let Ok(name) = env::var("FUZZ_TARGET") else {
        for Target { name, seeds, .. } in &TARGETS {
            fs::create_dir_all(format!("corpus/{name}")).unwrap();
            for (number, seed) in seeds().iter().enumerate() {
                fs::write(format!("corpus/{name}/seed-{number}"), seed).unwrap();
            }
            println!("{name}");
        }
        process::exit(0)
    };
    TARGETS.iter().find(|target| target.name == name).expect("there is no such target")
});

libfuzzer_sys::fuzz_target!(init: LazyLock::force(&CHOSEN), |input: &[u8]| {
    (CHOSEN.run)(input);
});
