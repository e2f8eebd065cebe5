mod budget;
mod limits;
mod problem;
mod source;
mod term;
mod truth;
mod syntax;
mod logic;
