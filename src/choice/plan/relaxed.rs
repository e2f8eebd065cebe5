//! The length of a plan in which nothing is ever retracted (Hoffmann and Nebel 2001). Each atom is reached by
//! the step whose premises cost least in sum (Keyder and Geffner 2008).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

const UNREACHED: u32 = u32::MAX;

/// A firing, or a rule, which costs nothing.
pub struct Step {
    pub premises: Vec<u32>,
    pub gives: Vec<u32>,
    pub firing: Option<u32>,
}

pub struct Relaxed {
    steps: Vec<Step>,
    reading: Vec<Vec<u32>>,
    /// For each step, how many premises it has and what it costs alone; and the same in the search in hand.
    at_first: Vec<[u32; 2]>,
    progress: Vec<[u32; 2]>,
    /// For each atom, its cost and the step that gave it.
    reached: Vec<[u32; 2]>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Relaxed {
    /// Atom 0 always holds.
    pub fn new(atoms: usize, mut steps: Vec<Step>) -> Relaxed {
        let mut reading = vec![Vec::new(); atoms];
        for (step, number) in steps.iter_mut().zip(0..) {
            if step.premises.is_empty() {
                step.premises.push(0);
            }
            for &atom in &step.premises {
                reading[atom as usize].push(number);
            }
        }
        let at_first = steps.iter().map(|step| [step.premises.len() as u32, step.firing.is_some().into()]).collect();
        Relaxed {
            steps,
            reading,
            at_first,
            progress: Vec::new(),
            reached: vec![[0; 2]; atoms],
            queue: BinaryHeap::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// Adds the plan's firings.
    pub fn plan(&mut self, state: &[u32], goal: u32, firings: &mut Vec<u32>) -> Option<u32> {
        self.progress.clone_from(&self.at_first);
        self.reached.fill([UNREACHED; 2]);
        self.queue.clear();
        for &atom in state.iter().chain(&[0]) {
            self.reached[atom as usize][0] = 0;
            self.queue.push(Reverse((0, atom)));
        }
        loop {
            let Reverse((cost, atom)) = self.queue.pop()?;
            if atom == goal {
                break;
            }
            if cost > self.reached[atom as usize][0] {
                continue;
            }
            for &number in &self.reading[atom as usize] {
                let [missing, total] = &mut self.progress[number as usize];
                *missing -= 1;
                *total = (*total + cost).min(UNREACHED / 4);
                for &given in self.steps[number as usize].gives.iter().filter(|_| *missing == 0) {
                    if *total < self.reached[given as usize][0] {
                        self.reached[given as usize] = [*total, number];
                        self.queue.push(Reverse((*total, given)));
                    }
                }
            }
        }
        let mut pending = vec![goal];
        while let Some(atom) = pending.pop() {
            let number = self.reached[atom as usize][1] as usize;
            if self.progress.get_mut(number).is_some_and(|progress| std::mem::replace(&mut progress[0], 1) == 0) {
                firings.extend(self.steps[number].firing);
                pending.extend(&self.steps[number].premises);
            }
        }
        Some(firings.len() as u32)
    }
}
