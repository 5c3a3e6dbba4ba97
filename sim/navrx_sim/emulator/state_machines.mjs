// Runs a chip's PIO programs at the pace of their clock dividers, which rp2040js ignores.

/** Stops rp2040js from running the machines by itself, and returns all eight. */
export function takeOver(chip) {
  return chip.pio.flatMap((pio) => ((pio.run = () => {}), pio.machines));
}

/** Nor does rp2040js join FIFOs (RP2040 data sheet, 3.5.3). A join empties them. */
export function joinFifos(machine) {
  const Fifo = machine.rxFIFO.constructor;
  const writeRegister = machine.writeUint32.bind(machine);
  machine.writeUint32 = (offset, value) => {
    const before = machine.shiftCtrl >>> 30;
    writeRegister(offset, value);
    const join = machine.shiftCtrl >>> 30;
    if (join === before) return;
    machine.txFIFO = new Fifo([4, 8, 0, 0][join]);
    machine.rxFIFO = new Fifo([4, 0, 8, 0][join]);
  };
}

/** Returns a function that runs the machines up to a cycle of the system's clock.
 *
 * It calls `before` and `after` with the cycle of each instruction.
 */
export function stepper(machines, before, after) {
  const states = machines.map((machine) => ({ machine, due: 0, counted: 0, stalled: false }));
  let reached = 0;

  function step(state) {
    const { machine } = state;
    if (state.stalled) machine.checkWait();
    else machine.step();
    // A stall costs its last cycle, and only then does the instruction's delay begin.
    const cycles = machine.cycles - state.counted + state.stalled;
    state.counted = machine.cycles;
    state.stalled = machine.waiting;
    state.due += cycles * (machine.clockDivInt + machine.clockDivFrac / 256);
  }

  return (endCycle) => {
    const running = states.filter((state) => state.machine.enabled);
    for (const state of states) {
      if (state.machine.enabled && state.wasEnabled) continue;
      Object.assign(state, { due: reached, counted: state.machine.cycles, stalled: false });
      state.wasEnabled = state.machine.enabled;
    }
    while (running.length) {
      let next = running[0];
      for (const state of running) if (state.due < next.due) next = state;
      const cycle = Math.floor(next.due);
      if (cycle >= endCycle) break;
      before(cycle);
      step(next);
      after(cycle, next.machine);
    }
    reached = endCycle;
  };
}
