// A Pico wired to a board that another process models (wired.py, which names the messages).
// Usage: node wired.mjs RP2040JS_URL BOOT_ROM FLASH MISS_CYCLES WATCHDOG_STATE

import { HARD_FAULT, makeChip } from "./chip.mjs";
import { ask, attachCore, attachI2c, attachSpi, attachUsb, bytesOf, tell } from "./harness.mjs";

const [library, romPath, flashPath, missCycles, watchdogState] = process.argv.slice(2);
const rp2040js = await import(library);
const pico = makeChip(rp2040js, romPath, flashPath, missCycles);
const { chip, clock, die } = pico;

const TICK_NANOS = 4e6 / 3;
const BATTERY_CHANNEL = 2;
const [I2S_RX, I2S_BCLK, I2S_WCLK, I2S_TX] = [10, 11, 12, 13];
const [TDM_BCLK, TDM_FSYNC, TDM_DATA] = [2, 3, 27];

attachSpi(pico, 0);
attachSpi(pico, 1);
attachI2c(pico, 0);
const type = attachUsb(pico, rp2040js);
const runUntil = attachCore(pico);

// rp2040js never lets the transmit interrupt be cleared, which would hang MicroPython's handler.
const [uart] = chip.uart;
uart.checkInterrupts = () => chip.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));

chip.gpio.forEach((pin, number) => {
  if (number === I2S_TX) return;
  pin.addListener((state) => tell("P", [number, state === rp2040js.GPIOPinState.High]));
});

const watchdog = chip.peripherals[0x40058];
const [reason, ...scratch] = JSON.parse(watchdogState);
watchdog.reason = reason;
watchdog.scratchData.set(scratch);
watchdog.onWatchdogTrigger = () =>
  ask("X", bytesOf(Uint32Array, [watchdog.reason, ...watchdog.scratchData]));

// Stepping the PIO programs through every bit is slow, so unless the board asks for that, words go
// straight through their FIFOs.
const [receiver, sender] = chip.pio.map((pio) => ((pio.run = () => {}), pio.machines[0]));
let played = [];

function receiveWords(words) {
  for (const word of words) {
    if (receiver.enabled && !receiver.rxFIFO.full) receiver.rxFIFO.push(word);
    receiver.updateDMARx();
    clock.tick(0);
  }
}

function sendWords(count) {
  for (let n = 0; n < count && sender.enabled && !sender.txFIFO.empty; n += 8) {
    played.push(...Array(8).fill(sender.txFIFO.pull() >> 16));
    sender.updateDMATx();
    clock.tick(0);
  }
}

// TDM, from frames of eight words: FSYNC and the data change as BCLK rises, and FSYNC is high for
// the bit before slot 0. At 4.608 MHz a half cycle is 13 PIO cycles; the program gets ten.
function receiveTdmBits(words) {
  for (let frame = 0; frame < words.length; frame += 8) {
    for (let bit = 0; bit < 192; bit++) {
      chip.gpio[TDM_FSYNC].setInputValue(bit === 191);
      chip.gpio[TDM_DATA].setInputValue(((words[frame + (bit >> 5)] >>> (31 - (bit & 31))) & 1) === 1);
      for (const level of [true, false]) {
        chip.gpio[TDM_BCLK].setInputValue(level);
        for (let n = 0; n < 10; n++) if (receiver.enabled) receiver.step();
        clock.tick(0);
      }
    }
  }
}

// The serial line to the DME add-on has the second machine of each PIO. rp2040js does not join
// FIFOs, so the four words that the receiver's gains by that wait here.
const [lineReceiver, lineSender] = chip.pio.map((pio) => pio.machines[1]);
let lineWords = [];
const readLine = lineReceiver.readFIFO.bind(lineReceiver);
const fillLine = () => {
  while (lineWords.length && !lineReceiver.rxFIFO.full) lineReceiver.rxFIFO.push(lineWords.shift());
};
lineReceiver.readFIFO = () => [readLine(), fillLine()][0];

function exchangeLine(words) {
  lineWords = lineReceiver.enabled ? lineWords.concat(words) : [];
  fillLine();
  lineWords = lineWords.slice(0, 4);
  while (lineSender.enabled && !lineSender.txFIFO.empty)
    tell("L", bytesOf(Uint32Array, [lineSender.txFIFO.pull()]));
}

// I2S: WCLK and data change as BCLK falls, a word starts one bit after WCLK, and both sides
// sample as BCLK rises. At 6.144 MHz a half cycle is ten PIO cycles; the programs get eight.
function exchangeBits(words) {
  const halfCycle = (level) => {
    chip.gpio[I2S_BCLK].setInputValue(level);
    for (let n = 0; n < 8; n++) for (const each of [receiver, sender]) if (each.enabled) each.step();
  };
  words.forEach((word, n) => {
    let heard = 0;
    for (let bit = 0; bit < 32; bit++) {
      chip.gpio[I2S_WCLK].setInputValue(n % 2 === 1);
      chip.gpio[I2S_RX].setInputValue(bit > 0 && ((word >>> (32 - bit)) & 1) === 1);
      halfCycle(false);
      if (bit > 0) heard |= chip.gpio[I2S_TX].outputValue << (32 - bit);
      halfCycle(true);
    }
    played.push(heard >> 16);
    clock.tick(0);
  });
}

let busyNanos = 0;
let levels = 0;

function tick() {
  const answer = ask("T", Buffer.concat([bytesOf(Float64Array, [busyNanos]), bytesOf(Int16Array, played)]));
  played = [];
  const changed = levels ^ answer.readUint32LE(0);
  levels ^= changed;
  chip.adc.channelValues[BATTERY_CHANNEL] = answer.readUint16LE(4);
  const byBits = answer.readUint16LE(6);
  let at = 16;
  const [i2s, tdm, line, nmea] = [8, 10, 12, 14].map((n) => answer.subarray(at, (at += answer.readUint16LE(n))));
  const wordsOf = (bytes) => Array.from({ length: bytes.length / 4 }, (_, n) => bytes.readUint32LE(4 * n));
  const takesTdm = receiver.inBase === TDM_DATA;
  if (byBits && !takesTdm) exchangeBits(wordsOf(i2s));
  else {
    (byBits ? receiveTdmBits : receiveWords)(wordsOf(takesTdm ? tdm : i2s));
    sendWords(i2s.length / 4);
  }
  exchangeLine(wordsOf(line));
  chip.gpio.forEach((pin, n) => (changed >> n) & 1 && pin.setInputValue(!!((levels >> n) & 1)));
  if (uart.enabled) nmea.forEach((byte) => uart.feedByte(byte));
  type(answer.subarray(at));
  if (chip.core.IPSR === HARD_FAULT) die("hard fault");
}

for (let ticks = 1; ; ticks++) {
  tick();
  busyNanos += runUntil(Math.round(ticks * TICK_NANOS));
}
