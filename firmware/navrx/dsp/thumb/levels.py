"""Twins of the kernels in navrx.dsp.kernels.stream that copy, measure and scale."""

import micropython
from micropython import const

# LDM and STM with write-back: the opcode for the base register, or-ed with a register list.
_LDM_R0 = const(0xC800)
_STM_R1 = const(0xC100)
_R3 = const(1 << 3)
_R4 = const(1 << 4)
_R5 = const(1 << 5)
_R7 = const(1 << 7)

# ADD and CMP with a high register: the opcode, or-ed with the number of a low one.
_ADD_R12 = const(0x4460)
_CMP_LR = const(0x4570)


@micropython.asm_thumb
def move(r0, r1, r2):
    label(word)
    data(2, _LDM_R0 | _R3)
    data(2, _STM_R1 | _R3)
    sub(r2, 1)
    bne(word)


@micropython.asm_thumb
def survey(r0, r1, r2, r3):
    push({r1})
    lsl(r2, r2, 3)
    add(r2, r2, r0)
    mov(lr, r2)  # End of src.
    mov(r1, 0)  # Even sum.
    mov(r2, 0)  # Odd sum.
    mov(r7, 0)  # Bits seen.
    label(pair)
    data(2, _LDM_R0 | _R4 | _R5)
    asr(r6, r4, 31)
    eor(r6, r4)
    orr(r7, r6)
    asr(r6, r5, 31)
    eor(r6, r5)
    orr(r7, r6)
    asr(r4, r3)
    asr(r5, r3)
    add(r1, r1, r4)
    add(r2, r2, r5)
    data(2, _CMP_LR | 0)  # cmp r0, lr
    bne(pair)
    pop({r3})
    str(r1, [r3, 0])
    str(r2, [r3, 4])
    mov(r0, 0)
    cmp(r7, 0)
    beq(done)
    label(bit)
    add(r0, 1)
    lsr(r7, r7, 1)
    bne(bit)
    label(done)


@micropython.asm_thumb
def peak_q15(r0, r1, r2):
    lsl(r1, r1, 2)
    add(r1, r1, r0)  # End of src.
    lsl(r2, r2, 2)
    mov(r3, 0)  # Peak.
    label(word)
    ldr(r4, [r0, 0])
    asr(r5, r4, 31)
    eor(r4, r5)
    cmp(r3, r4)
    bcc(higher)
    label(onward)
    add(r0, r0, r2)
    cmp(r0, r1)
    bcc(word)
    b(done)
    label(higher)
    mov(r3, r4)
    b(onward)
    label(done)
    lsr(r0, r3, 16)


@micropython.asm_thumb
def condition(r0, r1, r2, r3):
    ldr(r6, [r2, 4])  # Offset I.
    ldr(r7, [r2, 8])  # Offset Q.
    ldr(r2, [r2, 0])  # Shift.
    label(frame)
    data(2, _LDM_R0 | _R4 | _R5)
    asr(r4, r4, 2)
    asr(r5, r5, 2)
    sub(r4, r4, r6)
    sub(r5, r5, r7)
    asr(r4, r2)
    asr(r5, r2)
    data(2, _STM_R1 | _R4 | _R5)
    sub(r3, 1)
    bne(frame)


@micropython.asm_thumb
def amplify(r0, r1, r2, r3):
    lsl(r3, r3, 2)
    add(r3, r3, r0)
    mov(lr, r3)  # End of src.
    ldr(r6, [r2, 4])  # Limit.
    ldr(r7, [r2, 8])  # Gain.
    ldr(r2, [r2, 0])  # Shift.
    mov(r3, 0)  # Sum of magnitudes.
    label(sample)
    data(2, _LDM_R0 | _R4)
    asr(r5, r4, 31)
    eor(r5, r4)
    lsr(r5, r5, 4)
    add(r3, r3, r5)
    asr(r4, r2)
    cmp(r4, r6)
    ble(not_high)
    mov(r4, r6)
    label(not_high)
    cmn(r4, r6)
    bge(not_low)
    neg(r4, r6)
    label(not_low)
    mul(r4, r7)
    asr(r4, r4, 12)
    data(2, _STM_R1 | _R4)
    data(2, _CMP_LR | 0)  # cmp r0, lr
    bne(sample)
    lsr(r0, r3, 4)


@micropython.asm_thumb
def taper(r0, r1, r2, r3):
    ldr(r4, [r3, 0])
    lsl(r4, r4, 2)
    add(r4, r4, r0)
    mov(lr, r4)  # End of src.
    ldr(r4, [r3, 12])
    lsl(r4, r4, 1)
    mov(r12, r4)  # Bytes between window values.
    ldr(r6, [r3, 4])  # Shift.
    ldr(r7, [r3, 8])  # Mean.
    mov(r3, 0)  # Sum.
    label(sample)
    data(2, _LDM_R0 | _R4)
    asr(r4, r6)
    sub(r4, r4, r7)
    ldrh(r5, [r2, 0])
    data(2, _ADD_R12 | 2)  # window += step
    mul(r4, r5)
    asr(r4, r4, 14)
    add(r4, 1)
    asr(r4, r4, 1)
    add(r3, r3, r4)
    data(2, _STM_R1 | _R4)
    data(2, _CMP_LR | 0)  # cmp r0, lr
    bne(sample)
    mov(r0, r3)


@micropython.asm_thumb
def mean_magnitude(r0, r1):
    mov(r2, 0)  # Total.
    mov(r3, 64)  # Frames left.
    label(frame)
    data(2, _LDM_R0 | _R4 | _R5)
    add(r0, 120)
    asr(r6, r4, 31)
    eor(r4, r6)
    asr(r6, r5, 31)
    eor(r5, r6)
    add(r4, r4, r5)
    cmp(r4, r1)
    blt(under)
    mov(r4, r1)
    label(under)
    add(r2, r2, r4)
    sub(r3, 1)
    bne(frame)
    asr(r0, r2, 6)


@micropython.asm_thumb
def find_over(r0, r1, r2):
    mov(r7, 1)
    lsl(r7, r7, 10)
    lsl(r3, r1, 3)
    add(r0, r0, r3)
    sub(r1, r7, r1)  # Frames left.
    beq(done)
    label(frame)
    data(2, _LDM_R0 | _R4 | _R5)
    asr(r6, r4, 31)
    eor(r4, r6)
    asr(r6, r5, 31)
    eor(r5, r6)
    add(r4, r4, r5)
    cmp(r4, r2)
    bgt(done)
    sub(r1, 1)
    bne(frame)
    label(done)
    sub(r0, r7, r1)


@micropython.asm_thumb
def double_rate(r0, r1, r2, r3):
    push({r2})
    ldr(r4, [r2, 0])  # The last three samples, oldest first.
    ldr(r5, [r2, 4])
    ldr(r6, [r2, 8])
    mov(r2, 128)
    lsl(r2, r2, 2)
    add(r2, r2, r0)
    mov(lr, r2)  # End of src.
    label(sample)
    data(2, _LDM_R0 | _R7)
    mul(r7, r3)
    add(r4, r4, r7)
    add(r2, r5, r6)
    sub(r4, r2, r4)
    lsl(r2, r2, 3)
    add(r4, r4, r2)
    asr(r4, r4, 5)
    strh(r4, [r1, 2])
    asr(r2, r5, 1)
    strh(r2, [r1, 0])
    add(r1, 4)
    mov(r4, r5)
    mov(r5, r6)
    mov(r6, r7)
    data(2, _CMP_LR | 0)  # cmp r0, lr
    bne(sample)
    pop({r2})
    str(r4, [r2, 0])
    str(r5, [r2, 4])
    str(r6, [r2, 8])
