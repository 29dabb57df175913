//! Encrypted visual feedback control: frames, plants, circuits, roles and a parameter planner.
