// The DME add-on's own Pico, on the model of that board (second_pico.py, which names the messages).
// Usage: node second_pico.mjs RP2040JS_URL BOOT_ROM FLASH MISS_CYCLES

import { HARD_FAULT, makeChip } from "./chip.mjs";
import { ask, attachCore, attachI2c, attachSpi, attachUsb, bytesOf, tell } from "./harness.mjs";
import { joinFifos, stepper, takeOver } from "./state_machines.mjs";

const [library, romPath, flashPath, missCycles] = process.argv.slice(2);
const rp2040js = await import(library);
const pico = makeChip(rp2040js, romPath, flashPath, missCycles);
const { chip, clock, die } = pico;

const TICK_NANOS = 4e6 / 3;
const [D0, ENCODE, UART_TX, PULSE_LEVEL, INT_LEVEL, SUPPLY_SENSE] = [4, 12, 16, 18, 19, 26];
const [FUNCTION_PWM, FUNCTION_NONE] = [4, 31];
const [EDGES, CODES, TYPED] = [8, 9, 10]; // An answer's sections, after one for each machine.

attachSpi(pico, 0);
attachI2c(pico, 1);
const type = attachUsb(pico, rp2040js);
const runUntil = attachCore(pico);
const watchdog = chip.peripherals[0x40058];
watchdog.onWatchdogTrigger = () => ask("X");

chip.gpio.forEach((pin, number) => {
  if ([ENCODE, UART_TX, PULSE_LEVEL, INT_LEVEL].includes(number)) return;
  pin.addListener((state) => tell("P", [number, state === rp2040js.GPIOPinState.High]));
});

// The board smooths the two pulse-width outputs, so only their duty is passed on.
const slice = chip.pwm.channels[1];
for (const alarm of [slice.alarmA, slice.alarmB, slice.alarmBottom]) alarm.enable = false;
const duty = (number) =>
  chip.gpio[number].functionSelect === FUNCTION_PWM && slice.csr & 1
    ? Math.min(((slice.cc >>> (16 * (number & 1))) & 0xffff) / (slice.top + 1), 1)
    : 0;

// The divider has 5k of its own, against the pad's pull-up of 80k at most.
let senseVolts = 0;
Object.defineProperty(chip.adc.channelValues, 0, {
  get() {
    const share = chip.gpio[SUPPLY_SENSE].pullupEnabled ? 5 / 85 : 0;
    return Math.round(((senseVolts + share * (3.3 - senseVolts)) / 3.3) * 4096);
  },
});

const machines = takeOver(chip);
machines.forEach(joinFifos);

// Stepping the PIO programs is slow, so unless the board asks for that, words go straight through
// their FIFOs.
function exchangeWords(machine, number, words) {
  for (const word of machine.enabled ? words : []) {
    machine.rxFIFO.push(word);
    machine.updateDMARx();
    clock.tick(0);
  }
  const sent = [];
  while (machine.enabled && !machine.txFIFO.empty) sent.push(machine.txFIFO.pull());
  if (sent.length) tell("O", bytesOf(Uint32Array, [number, ...sent]));
}

let edges = []; // Each is a cycle, a pin and a level.
let codes = [];
let [nextEdge, nextCode, outputs] = [0, 0, 1 << UART_TX];
let [changes, pushed] = [[], machines.map(() => [])];

function applyEdges(cycle) {
  for (; nextEdge < edges.length && edges[nextEdge] <= cycle; nextEdge += 3) {
    chip.gpio[edges[nextEdge + 1]].setInputValue(!!edges[nextEdge + 2]);
  }
}

function watchOutputs(cycle, machine) {
  const number = machine.sidesetBase;
  if (number !== ENCODE && number !== UART_TX) return clock.tick(0);
  const level = +chip.gpio[number].outputValue;
  if (level !== ((outputs >> number) & 1)) {
    outputs ^= 1 << number;
    changes.push(cycle, number, level);
    if (number === ENCODE && level) {
      const code = codes[nextCode++];
      for (let bit = 0; bit < 8; bit++) chip.gpio[D0 + bit].setInputValue(!!((code >> bit) & 1));
    }
  }
  clock.tick(0);
}

const stepUntil = stepper(machines, applyEdges, watchOutputs);

function exchangeBits(endCycle, newEdges, newCodes) {
  edges = edges.slice(nextEdge).concat([...newEdges]);
  codes = codes.slice(nextCode).concat([...newCodes]);
  [nextEdge, nextCode, changes, pushed] = [0, 0, [], machines.map(() => [])];
  machines.forEach(({ rxFIFO }, n) => {
    rxFIFO.push = (word) => (pushed[n].push(word), Object.getPrototypeOf(rxFIFO).push.call(rxFIFO, word));
  });
  stepUntil(endCycle);
  pushed.forEach((words, n) => tell("I", bytesOf(Uint32Array, [n, ...words])));
  tell("E", bytesOf(Uint32Array, changes));
}

let busyNanos = 0;
let levels = 0;

function tick() {
  const driven = chip.gpio.map((pin, n) => (pin.functionSelect !== FUNCTION_NONE && pin.outputEnable) << n);
  const status = [
    ...[busyNanos / 1e9, duty(PULSE_LEVEL), duty(INT_LEVEL), chip.clkSys, watchdog.scratchData[2]],
    machines.reduce((mask, machine, n) => mask | (machine.enabled << n), 0),
    driven.reduce((mask, bit) => mask | bit),
  ];
  const answer = ask("T", bytesOf(Float64Array, status));
  const words = new Uint32Array(new Uint8Array(answer).buffer);
  const [newLevels, senseMillivolts, endCycle] = words;
  chip.gpio.forEach((pin, n) => ((levels ^ newLevels) >> n) & 1 && pin.setInputValue(!!((newLevels >> n) & 1)));
  [levels, senseVolts] = [newLevels, senseMillivolts / 1000];
  const sections = [];
  for (let at = 3; at < words.length; at += 1 + words[at]) {
    sections.push(words.subarray(at + 1, at + 1 + words[at]));
  }
  if (endCycle) exchangeBits(endCycle, sections[EDGES], sections[CODES]);
  else machines.forEach((machine, n) => exchangeWords(machine, n, sections[n]));
  type(sections[TYPED]);
  if (chip.core.IPSR === HARD_FAULT) die("hard fault");
}

for (let ticks = 1; ; ticks++) {
  tick();
  busyNanos += runUntil(Math.round(ticks * TICK_NANOS));
}
