// The parts of a Pico on a board that another process models: its buses, watchdog, flash and USB.
//
// A message is a letter, a 32-bit length and a body, on standard output. Those that ask something
// wait for the answer on standard input, so the chip stands still until the board lets it go on.

import { readSync, writeSync } from "node:fs";
import { RAM_ADDRESS } from "./memory.mjs";

const ERASE_NANOS = 45e6; // For 4 KB.
const PAGE_NANOS = 0.4e6; // For 256 bytes.

let outbox = [];
const spiBytes = []; // They go as one message, with their bus before them.

export function tell(letter, body = []) {
  if (spiBytes.length) tell("S", spiBytes.splice(0));
  const head = Buffer.from(letter + "size");
  head.writeUint32LE(body.length, 1);
  outbox.push(head, Buffer.from(body));
}

function take(count) {
  const bytes = Buffer.alloc(count);
  for (let at = 0; at < count; ) at += readSync(0, bytes, at, count - at) || process.exit(0);
  return bytes;
}

export function ask(letter, body) {
  tell(letter, body);
  const all = Buffer.concat(outbox);
  outbox = [];
  for (let at = 0; at < all.length; ) at += writeSync(1, all, at);
  return take(take(4).readUint32LE());
}

export const bytesOf = (Type, values) => new Uint8Array(Type.from(values).buffer);

function later(clock, action) {
  let argument;
  const alarm = clock.createAlarm(() => action(argument));
  return (nanos, value) => ((argument = value), alarm.schedule(nanos));
}

/** Each byte takes as long as the bus's clock says: the firmware waits for it, and that is load. */
export function attachSpi({ chip, clock }, bus) {
  const spi = chip.spi[bus];
  const finish = later(clock, () => spi.completeTransmit(0));
  spi.onTransmit = (byte) => {
    if (spiBytes.length && spiBytes[0] !== bus) tell("S", spiBytes.splice(0));
    if (!spiBytes.length) spiBytes.push(bus);
    // The chips sample on the rising edge. SSPCR0's polarity and phase must be alike for that.
    if (((spi.control0 >> 6) & 3) % 3 === 0) spiBytes.push(byte);
    finish(8e9 / spi.clockFrequency);
  };
}

export function attachI2c({ chip, clock }, bus) {
  const i2c = chip.i2c[bus];
  const after = later(clock, (step) => step());
  const afterByte = (step) => after((9e9 * (i2c.sclLowPeriod + i2c.sclHighPeriod)) / chip.clkSys, step);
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

/** Returns a function that takes what is typed, and passes on as much as the chip has room for. */
export function attachUsb({ chip }, rp2040js) {
  const serial = new rp2040js.USBCDC(chip.usbCtrl);
  const typed = [];
  let connected = false;
  serial.onDeviceConnected = () => (connected = true);
  serial.onSerialData = (bytes) => tell("U", bytes);
  return (bytes) => {
    typed.push(...bytes);
    while (connected && typed.length && !serial.txFIFO.full) serial.sendSerialByte(typed.shift());
  };
}

/** Returns `runUntil`, which gives the nanoseconds for which the core did not sleep.
 *
 * rp2040js has no flash chip, so the boot ROM's two writing functions are done here. They stop the
 * core for as long as is typical of the Pico's W25Q16JV.
 */
export function attachCore({ chip, clock, execute, flushCache }) {
  const { core } = chip;
  const [erase, program] = ["RE", "RP"].map((name) => {
    let entry = chip.readUint16(0x14);
    while (chip.readUint16(entry) !== Buffer.from(name).readUint16LE()) entry += 4;
    return chip.readUint16(entry + 2) & ~1;
  });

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

  let stalledNanos = 0;

  return (endNanos) => {
    const cycleNanos = 1e9 / chip.clkSys;
    let busyNanos = 0;
    while (clock.nanos < endNanos) {
      const left = endNanos - clock.nanos;
      if (stalledNanos > 0) {
        const nanos = Math.min(stalledNanos, left);
        stalledNanos -= nanos;
        busyNanos += nanos;
        clock.tick(nanos);
      } else if (core.waiting) {
        clock.tick(clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, left) : left);
      } else if (core.PC === erase || core.PC === program) {
        stalledNanos = writeFlash(core.PC === erase);
      } else {
        const nanos = execute() * cycleNanos;
        busyNanos += nanos;
        clock.tick(nanos);
      }
    }
    return busyNanos;
  };
}
