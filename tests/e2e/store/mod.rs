//! The table, when requests race and when its calls fail.

mod faults;
mod races;
