//! Tests of the real binary, through HTTP and the command line.

mod support;
