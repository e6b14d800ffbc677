//! The functions, the template and the AWS services around them.

mod aws;
mod lambda;
mod parameters;
