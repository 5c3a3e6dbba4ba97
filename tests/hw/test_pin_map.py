"""firmware/navrx/board.py against the schematic's netlist."""

import pytest
from hw.design.netlist import quantity
from hw.spice import bands, loop

from navrx import board
from navrx_sim import cascade


def constants(prefix):
    names = (name for name in vars(board) if name.startswith(prefix))
    return {name.removeprefix(prefix): getattr(board, name) for name in names}


def resistor(netlist, *nets):
    (found,) = (p for p in netlist.on(nets[0]) if p.prefix == "R" and set(nets) <= set(p.nets))
    return found


def beyond_resistor(netlist, net):
    (other,) = set(resistor(netlist, net).nets) - {net}
    return other


def divider(netlist, top, tap):
    upper, lower = (quantity(resistor(netlist, tap, end).value) for end in (top, "GND"))
    return lower / (upper + lower)


def test_every_gpio_is_on_the_net_of_its_name(netlist):
    pins = [pin for pin in netlist["A1"].pins.values() if pin.name.startswith("GPIO")]
    assert constants("PIN_") == {pin.net: int(pin.name.removeprefix("GPIO")) for pin in pins}


def test_every_expander_bit_is_on_the_net_of_its_name(netlist):
    wired = {
        pin.net: int(pin.name[1:], 8)
        for pin in netlist["U9"].pins.values()
        if pin.name[0] == "P" and not pin.net.startswith("unconnected")
    }
    assert constants("BIT_") == wired


@pytest.mark.parametrize(
    ("net", "reference", "pin"),
    [
        ("PLL_CLK", "U7", "CLK"),
        ("PLL_DATA", "U7", "DATA"),
        ("PLL_LE", "U7", "LE"),
        ("PLL_LOCK", "U7", "LD"),
        ("I2S_BCLK", "U8", "BCLK"),
        ("I2S_WCLK", "U8", "WCLK"),
        ("I2S_RX", "U8", "DOUT"),
        ("I2S_TX", "U8", "DIN"),
        ("LCD_SCK", "DS1", "SCL"),
        ("LCD_MOSI", "DS1", "SI"),
    ],
)
def test_each_bus_line_reaches_its_chip_through_a_resistor(netlist, net, reference, pin):
    assert beyond_resistor(netlist, net) == netlist[reference].net(pin)


def test_the_buses_are_on_pins_that_can_serve_them():
    # RP2040 data sheet, GPIO functions: each peripheral's signals repeat every four pins.
    for bus, clock, data in (
        (board.PLL_SPI, board.PIN_PLL_CLK, board.PIN_PLL_DATA),
        (board.LCD_SPI, board.PIN_LCD_SCK, board.PIN_LCD_MOSI),
    ):
        assert (clock % 4, data % 4, clock // 8 % 2, data // 8 % 2) == (2, 3, bus, bus)
    assert (board.PIN_I2C_SDA % 4, board.PIN_I2C_SCL % 4) == (
        2 * board.I2C_BUS,
        2 * board.I2C_BUS + 1,
    )
    assert (board.PIN_GNSS_TX % 4, board.PIN_GNSS_RX % 4) == (0, 1)
    assert {(pin + 4) // 8 % 2 for pin in (board.PIN_GNSS_TX, board.PIN_GNSS_RX)} == {
        board.GNSS_UART
    }
    assert {board.PIN_BATTERY_SENSE, board.PIN_EXP_ADC} <= {26, 27, 28}


def test_i2c_chips_share_the_bus_at_their_strapped_addresses(netlist):
    def strapped(reference, *pins):
        return sum((netlist[reference].net(pin) != "GND") << n for n, pin in enumerate(pins))

    for reference in ("U6", "U8", "U9", "U16"):
        assert [netlist[reference].net(pin) for pin in ("SDA", "SCL")] == ["I2C_SDA", "I2C_SCL"]
    assert 0x20 + strapped("U9", "A0", "A1", "A2") == board.EXPANDER_ADDRESS
    assert 0x60 + strapped("U6", "A0") == board.GAIN_DAC_ADDRESS
    assert 0x48 + strapped("U16", "ADDR") == board.LEVEL_ADC_ADDRESS
    assert netlist["U8"].net("SPI_SELECT") == "GND"


def test_the_level_adc_reads_the_detector_and_the_add_ons_resistor(netlist):
    assert netlist["U16"].net(f"AIN{board.AIN_DETECTOR}") == netlist["U15"].net("OUT")
    assert netlist["U16"].net(f"AIN{board.AIN_EXP_ID}") == "EXP_ID"
    assert quantity(resistor(netlist, "EXP_ID", "+3V3_RF").value) == board.EXP_ID_PULL_UP_OHM


def test_one_line_gives_an_add_on_its_supply_and_its_clock(netlist):
    assert netlist["Q5"].net("S") == netlist["U18"].net("~{OE}") == "EXP_ENABLE_N"
    assert resistor(netlist, netlist["Q5"].net("D"), netlist["Q4"].net("G"))
    assert netlist["Q4"].net("S") == netlist["U10"].net("OUT")
    assert set(netlist["F2"].nets) == {netlist["Q4"].net("D"), "EXP_POWER"}
    assert beyond_resistor(netlist, "EXP_CLK") == netlist["U18"].net("Y")
    assert {"EXP_POWER", "EXP_CLK", "EXP_ID"} <= set(netlist["J5"].nets)


@pytest.mark.parametrize(
    ("reference", "pin", "values"),
    [
        # AD8348, Table 3 and Figures 49 and 55. IFIN is the attenuator's common.
        *(("U5", pin, ["1n"]) for pin in ("IFIN", "MXIP", "MXIN")),
        ("U5", "VREF", ["4.7u"]),
        # ADF4351, Figure 34.
        *(("U7", pin, ["100n", "10p"]) for pin in ("TEMP", "VCOM", "VREF")),
    ],
)
def test_pins_are_bypassed_as_their_data_sheets_ask(netlist, reference, pin, values):
    parts = netlist.passives_from(netlist[reference].net(pin))
    assert [part.value for part in parts] == values
    assert all("GND" in part.nets for part in parts)


def test_a_restart_resets_the_display_and_the_codec(netlist):
    assert netlist["DS1"].net("~{RST}") == netlist["U8"].net("~{RESET}") == "RESET_N"
    assert beyond_resistor(netlist, "RESET_N") == "GND"


@pytest.mark.parametrize(
    ("mask", "band"),
    [
        (board.SELECT_MARKER, cascade.MARKER),
        (board.SELECT_NAV, cascade.NAV),
        (board.SELECT_GLIDE_PATH, cascade.GLIDE_PATH),
    ],
)
def test_each_band_mask_sets_the_switches_as_they_were_simulated(netlist, mask, band):
    high = [net for net, bit in constants("BIT_").items() if mask >> bit & 1]
    assert {beyond_resistor(netlist, net) for net in high} == set(bands.PLANS[band].high)


def test_scales_follow_the_part_values(netlist):
    volts_per_code = (
        3.3 / 4096 * divider(netlist, netlist["U6"].net("VOUT"), netlist["U5"].net("VGIN"))
    )
    assert volts_per_code == pytest.approx(cascade.VGIN_V_PER_CODE)
    assert board.GAIN_DAC_FULL_GAIN * volts_per_code == pytest.approx(0.2, abs=0.001)
    assert board.GAIN_DAC_LEAST_GAIN * volts_per_code == pytest.approx(1.2, abs=0.001)
    assert divider(netlist, "VSW", "BATTERY_SENSE") * board.BATTERY_DIVIDER == pytest.approx(1)
    assert quantity(netlist["Y1"].value.removesuffix("Hz")) == board.REFERENCE_HZ
    assert board.REFERENCE_HZ == loop.COMPARISON_HZ
    assert loop.LoopRun(netlist).pump_a * 1e6 == pytest.approx(board.PLL_CHARGE_PUMP_UA)
