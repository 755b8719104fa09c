//! A protocol of each released version still runs. The samples never change.

use crate::Lab;

#[test]
fn a_simulated_room_protocol_of_version_1() {
    let lab = Lab::new(include_str!("samples/simulated-room-1.toml"), &[]);
    let printed = lab.run(env!("CARGO_BIN_EXE_simulated-room"), &["table2"]);
    assert!(printed.contains("-23.73"), "{printed}");
    assert_eq!(lab.column("out/trials.csv", "Block", "interferer_db").len(), 2);
}

#[test]
fn a_turning_arm_protocol_of_version_1() {
    let lab = Lab::new(include_str!("samples/turning-arm-1.toml"), &[]);
    assert!(lab.run(env!("CARGO_BIN_EXE_turning-arm"), &[]).contains("Block AuxIVE − On-line"));
    assert_eq!(lab.column("out/trials.csv", "On-line, oracle", "nsir_db").len(), 36);
}

#[test]
fn a_mirage_protocol_of_version_1() {
    let lab = Lab::new(include_str!("samples/mirage-1.toml"), &[]);
    let printed = lab.run(env!("CARGO_BIN_EXE_mirage"), &[]);
    assert!(printed.contains("The pilot helps"), "{printed}");
    assert!(lab.text("out/table4.md").replace('\u{a0}', " ").contains("8.23 ± 5.31"));
    assert_eq!(lab.column("out/trials.csv", "Gradient", "isinr_db").len(), 2);
}

#[test]
fn a_chime_protocol_of_version_1() {
    let lab = Lab::new(include_str!("samples/chime-1.toml"), &[]);
    let printed = lab.run(env!("CARGO_BIN_EXE_chime"), &["table5"]);
    assert!(printed.contains("One microphone"), "{printed}");
    assert_eq!(lab.column("out/trials.csv", "Block", "isinr_db").len(), 2);
}

#[test]
fn a_movement_protocol_of_version_1() {
    let lab = Lab::new(include_str!("samples/movement-1.toml"), &[]);
    lab.run(env!("CARGO_BIN_EXE_movement"), &[]);
    assert_eq!(lab.column("out/trials.csv", "Oracle OverIVA", "isinr_db").len(), 4);
}
