"""The GPIO numbers of the add-on's own Pico. tests/hw holds them to the schematic."""

PLL_LOCK = 0
PLL_LE = 1
PLL_CLK = 2
PLL_DATA = 3
D0 = 4  # D1 to D7 follow.
ENCODE_OUT = 12
PULSE = 13
I2C_SDA = 14
I2C_SCL = 15
UART_TX = 16
UART_RX = 17
PULSE_LEVEL = 18
INT_LEVEL = 19
INT_PULSE = 20
INT_OFF = 21
SUPPLY_SENSE = 26
