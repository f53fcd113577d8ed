//! Tests of the real binary, as its users meet it.
