// A Pico wired to a board that another process models (wired.py, which names the messages).
// Usage: node wired.mjs RP2040JS_URL BOOT_ROM FLASH MISS_CYCLES WATCHDOG_STATE
//
// A message is a letter, a 32-bit length and a body, on standard output. Those that ask something
// wait for the answer on standard input, so the chip stands still until the board lets it go on.

import { readSync, writeSync } from "node:fs";
import { CYCLE_NANOS, HARD_FAULT, makeChip } from "./chip.mjs";
import { RAM_ADDRESS } from "./memory.mjs";

const [library, romPath, flashPath, missCycles, watchdogState] = process.argv.slice(2);
const rp2040js = await import(library);
const { chip, clock, die, execute, flushCache } = makeChip(rp2040js, romPath, flashPath, missCycles);
const { core } = chip;

const TICK_NANOS = 4e6 / 3;
const BATTERY_CHANNEL = 2;
const [I2S_RX, I2S_BCLK, I2S_WCLK, I2S_TX] = [10, 11, 12, 13];
const [TDM_BCLK, TDM_FSYNC, TDM_DATA] = [2, 3, 27];

let outbox = [];
let spiBytes = [];
let spiBus = 0;

function tell(letter, body = []) {
  if (spiBytes.length) {
    const bytes = [spiBus, ...spiBytes];
    spiBytes = [];
    tell("S", bytes);
  }
  const head = Buffer.from(letter + "size");
  head.writeUint32LE(body.length, 1);
  outbox.push(head, Buffer.from(body));
}

function take(count) {
  const bytes = Buffer.alloc(count);
  for (let at = 0; at < count; ) at += readSync(0, bytes, at, count - at) || process.exit(0);
  return bytes;
}

function ask(letter, body) {
  tell(letter, body);
  const all = Buffer.concat(outbox);
  outbox = [];
  for (let at = 0; at < all.length; ) at += writeSync(1, all, at);
  return take(take(4).readUint32LE());
}

const bytesOf = (Type, values) => new Uint8Array(Type.from(values).buffer);

// Both buses take as long as their clocks say: the firmware waits for them, and that is load.
function later(action) {
  let argument;
  const alarm = clock.createAlarm(() => action(argument));
  return (nanos, value) => ((argument = value), alarm.schedule(nanos));
}

chip.spi.forEach((spi, bus) => {
  const finish = later(() => spi.completeTransmit(0));
  spi.onTransmit = (byte) => {
    if (bus !== spiBus) tell("-");
    spiBus = bus;
    // Both chips sample on the rising edge. SSPCR0's polarity and phase must be alike for that.
    if (((spi.control0 >> 6) & 3) % 3 === 0) spiBytes.push(byte);
    finish(8e9 / spi.clockFrequency);
  };
});

{
  const [i2c] = chip.i2c;
  const after = later((step) => step());
  const afterByte = (step) => after(9 * (i2c.sclLowPeriod + i2c.sclHighPeriod) * CYCLE_NANOS, step);
  let written = [];
  const flush = () => written.length && (tell("W", written), (written = []));
  i2c.onConnect = (address) => {
    flush();
    const [answers] = ask("A", [address]);
    afterByte(() => i2c.completeConnect(!!answers));
  };
  i2c.onWriteByte = (byte) => (written.push(byte), afterByte(() => i2c.completeWrite(true)));
  i2c.onReadByte = () => afterByte(() => i2c.completeRead(ask("R")[0]));
  i2c.onStop = () => (flush(), i2c.completeStop());
}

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

// rp2040js has no flash chip, so the boot ROM's two writing functions are done here. The times
// are typical of the Pico's W25Q16JV.
const ERASE_NANOS = 45e6;
const PAGE_NANOS = 0.4e6;

function romFunction(name) {
  let entry = chip.readUint16(0x14);
  while (chip.readUint16(entry) !== Buffer.from(name).readUint16LE()) entry += 4;
  return chip.readUint16(entry + 2) & ~1;
}
const [ROM_ERASE, ROM_PROGRAM] = ["RE", "RP"].map(romFunction);

function writeFlash(erasing) {
  const [offset, second, third] = core.registers;
  const target = chip.flash.subarray(offset, offset + (erasing ? second : third));
  if (erasing) target.fill(0xff);
  else target.forEach((old, n) => (target[n] = old & chip.sram[second - RAM_ADDRESS + n]));
  tell("F", Buffer.concat([bytesOf(Uint32Array, [offset]), target]));
  core.PC = core.LR & ~1;
  flushCache(); // As the SDK has the boot ROM do after each write.
  return erasing ? (ERASE_NANOS * target.length) / 4096 : (PAGE_NANOS * target.length) / 256;
}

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

const serial = new rp2040js.USBCDC(chip.usbCtrl);
let typed = [];
let connected = false;
serial.onDeviceConnected = () => (connected = true);
serial.onSerialData = (bytes) => tell("U", bytes);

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
  typed = typed.concat([...answer.subarray(at)]);
  let sent = 0;
  while (connected && sent < typed.length && !serial.txFIFO.full) serial.sendSerialByte(typed[sent++]);
  if (sent) typed = typed.slice(sent);
  if (core.IPSR === HARD_FAULT) die("hard fault");
}

let stalledNanos = 0;

function runUntil(endNanos) {
  while (clock.nanos < endNanos) {
    const left = endNanos - clock.nanos;
    if (stalledNanos > 0) {
      const nanos = Math.min(stalledNanos, left);
      stalledNanos -= nanos;
      busyNanos += nanos;
      clock.tick(nanos);
    } else if (core.waiting) {
      clock.tick(clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, left) : left);
    } else if (core.PC === ROM_ERASE || core.PC === ROM_PROGRAM) {
      stalledNanos = writeFlash(core.PC === ROM_ERASE);
    } else {
      const nanos = execute() * CYCLE_NANOS;
      busyNanos += nanos;
      clock.tick(nanos);
    }
  }
}

for (let ticks = 1; ; ticks++) {
  tick();
  runUntil(Math.round(ticks * TICK_NANOS));
}
