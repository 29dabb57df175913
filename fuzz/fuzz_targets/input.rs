//! Any file gives frames with no pixel above white, or is refused with a message.
#![no_main]

use std::{env, fs, process};

use vfc::input::{Channel, Decoding, Frames, Range};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let path = env::temp_dir().join(format!("vfc-fuzz-{}", process::id()));
    fs::write(&path, file).expect("the temporary folder is writable");
    // The last byte chooses the flags, so that any real file can be a seed.
    let flags = file.last().copied().unwrap_or(0);
    let mut decoding = Decoding::default();
    decoding.channel = (flags & 2 != 0).then_some(Channel::Blue);
    decoding.range = (flags & 4 != 0).then_some(Range::Limited);
    for item in Frames::new([&path]).with_decoding(decoding).take(8) {
        match item {
            Ok((_, frame)) => assert!(frame.pixels().iter().all(|&pixel| pixel <= frame.white())),
            Err(error) => {
                // The readers turn a panic into this error, and it is still a fault to mend.
                let text = error.fault.to_string();
                assert!(!text.is_empty() && !text.starts_with("made its decoder fail"), "{text}");
            }
        }
    }
    fs::remove_file(path).expect("the file was just written");
});
