//! The Datalog workloads as compiled Ascent programs: `ascent-peer PROGRAM serial|parallel FILE…`.
//! It reads tab-separated pairs under a header, numbers the names, and prints every answer.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::error::Error;
use std::io::{BufWriter, Write};

type Pairs = Vec<(u32, u32)>;

macro_rules! programs {
    ($module:ident, $engine:ident) => {
        mod $module {
            use super::Pairs;

            ascent::$engine! {
                struct Closure;
                relation e(u32, u32);
                relation path(u32, u32);
                path(x, y) <-- e(x, y);
                path(x, z) <-- path(x, y), e(y, z);
            }

            ascent::$engine! {
                struct SameGeneration;
                relation e(u32, u32);
                relation sg(u32, u32);
                sg(x, y) <-- e(p, x), e(p, y), if x != y;
                sg(x, y) <-- sg(a, b), e(a, x), e(b, y);
            }

            ascent::$engine! {
                struct PointsTo;
                relation address(u32, u32);
                relation assign(u32, u32);
                relation load(u32, u32);
                relation store(u32, u32);
                relation pt(u32, u32);
                pt(y, x) <-- address(y, x);
                pt(y, x) <-- assign(y, z), pt(z, x);
                pt(y, w) <-- load(y, x), pt(x, z), pt(z, w);
                pt(z, w) <-- store(y, x), pt(y, z), pt(x, w);
            }

            pub fn run(program: &str, tables: Vec<Pairs>, mut answer: impl FnMut((u32, u32))) {
                let mut tables = tables.into_iter();
                let mut next = || tables.next().unwrap_or_default().into_iter().collect();
                if program == "closure" {
                    let mut program = Closure { e: next(), ..Default::default() };
                    program.run();
                    program.path.iter().for_each(|&pair| answer(pair));
                    std::mem::forget(program);
                } else if program == "same-generation" {
                    let mut program = SameGeneration { e: next(), ..Default::default() };
                    program.run();
                    program.sg.iter().for_each(|&pair| answer(pair));
                    std::mem::forget(program);
                } else {
                    let (address, assign, load, store) = (next(), next(), next(), next());
                    let mut program = PointsTo { address, assign, load, store, ..Default::default() };
                    program.run();
                    program.pt.iter().for_each(|&pair| answer(pair));
                    std::mem::forget(program);
                }
            }
        }
    };
}

programs!(serial, ascent);
programs!(parallel, ascent_par);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [program, mode, files @ ..] = &arguments[..] else { return Err("name a program, a mode and files".into()) };
    let texts = files.iter().map(std::fs::read_to_string).collect::<Result<Vec<_>, _>>()?;
    let mut names: IndexSet<&str, FxBuildHasher> = IndexSet::default();
    let mut tables = Vec::new();
    for text in &texts {
        let pairs = text.lines().skip(1).filter_map(|line| line.split_once('\t'));
        tables.push(pairs.map(|(a, b)| (names.insert_full(a).0 as u32, names.insert_full(b).0 as u32)).collect());
    }
    let (mut out, mut written) = (BufWriter::with_capacity(1 << 16, std::io::stdout().lock()), Ok(()));
    let answer = |(a, b): (u32, u32)| {
        for part in [names[a as usize], "\t", names[b as usize], "\n"] {
            if let Err(error) = out.write_all(part.as_bytes()) {
                written = Err(error);
            }
        }
    };
    if mode == "parallel" { parallel::run(program, tables, answer) } else { serial::run(program, tables, answer) }
    Ok(written.and_then(|()| out.flush())?)
}
