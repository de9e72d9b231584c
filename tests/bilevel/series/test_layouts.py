"""Masts, loggers, meters, markets and US resource data, written as their providers export them."""

import datetime as dt
import io
import unicodedata

import numpy as np
import pandas as pd
import pytest
import xlwt
from pytest import approx

from bilevel import units
from tests.bilevel.series.reading import hourly, window, workbook, zipped

SPEEDS = [6.0, 8.0, 10.0, 4.0, 7.0, 13.0]


def rows(pattern, start="2021-05-13", step="1h", values=SPEEDS):
    """`pattern` has a stamp's codes, and {} for the value."""
    stamps = pd.date_range(start, periods=len(values), freq=step)
    return "".join(f"{t:{pattern}}\n".format(v) for t, v in zip(stamps, values, strict=True))


def joined(cells, mark=","):
    return mark.join(map(str, cells))


TOA5 = '"TOA5","mast","CR1000","1","os","CPU:mast.CR1","1","Ten"\n'
TOA5 += '"TIMESTAMP","RECORD","Wind80","Wind80_Std","Batt"\n'
PVSYST = "PVSYST V7.2.8\n;File;File date;Description\nProject;a.PRJ;08/11/21 15h01;A\n"
PVSYST += (
    "Simulation date;;08/11/21 15h04\n\nSimulation:;Hourly values;from 01/01/90;to 31/12/90\n\n"
)
SYNPRO = "#timestep_sec: 3600\n#col_no;col_name;unit;category;comment\n#001;YYYYMMDD;0;time;Date\n"
SYNPRO += "#002;hhmmss;0;time;Time\n#004;P_el;W;load_el;All loads\n"
CAMS = "# Title: CAMS Radiation Service\n# Time reference: Universal time (UT)\n# Columns:\n"
CAMS += "".join(f"# {at}. Irradiation (Wh/m2); see ISO 8601\n" for at in range(60))
UNIX = "".join(f"20210513;0{at}0000;{1620856800 + 3600 * at};{v}\n" for at, v in enumerate(SPEEDS))

# The file, the column, and the unit, first instant and step that it has in America/Chicago.
MEAN_OF_EIGHT = {
    "wind toolkit": (
        "SiteID,1,Site Timezone,-7,Data Timezone,0,Longitude,-111.0,Latitude,35.0\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),air temperature at 2m (C)\n"
        + rows("%Y,%m,%d,%H,30,{},20.1"),
        *("wind", "m/s", "05-13T00:00", 60),
    ),
    "wind toolkit, local": (
        "SiteID,Site Timezone,Data Timezone,Longitude,Latitude\n1,-7,-7,-111.0,35.0\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s)\n"
        + rows("%Y,%m,%d,%H,%M,{}", step="5min"),
        *("wind", "m/s", "05-13T07:00", 5),
    ),
    "logger": (
        TOA5 + '"TS","RN","meters/second","m/s","Volts"\n"","","Avg","Std","Min"\n'
        + rows('"%F %T",7,{},"NAN",12.5', step="10min"),
        *("Wind80", "m/s", "05-13T05:50", 10),
    ),
    "logger with no units": (
        TOA5 + '"TS","RN","","",""\n"","","Avg","Std","Min"\n' + rows('"%F %T",7,{},1.5,12.5'),
        *("Wind80", None, "05-13T05:00", 60),
    ),
    "windographer": (
        "Created 2021-06-01 10:00 by Windographer 4.1\n\nLatitude = N 53.1\n\n"
        "Time stamps indicate the end of the time step.\n\nDate/Time\tSpd80 [m/s]\tDir [°]\n"
        + rows("%F %R\t{}\t200", step="10min"),
        *("Spd80", "m/s", "05-13T04:50", 10),
    ),
    "heights under names": (
        "variable_name,temperature,wind_speed,wind_speed\nheight,2,10,80\n"
        + rows("%F %T+00:00,280.5,4.0,{}"),
        *("wind_speed 80", None, "05-13T00:00", 60),
    ),
    "one height": (
        "variable_name,pressure,wind_speed\nheight,0,80\n" + rows("%F %T+00:00,9e4,{}"),
        *("wind_speed 80", None, "05-13T00:00", 60),
    ),
    "heights, units and the index's name": (
        ",speed,speed\n,10,80\n,m/s,m/s\ntime,,\n" + rows("%F %T+00:00,4.0,{}"),
        *("speed 80", "m/s", "05-13T00:00", 60),
    ),
    "groups, names and units": (
        ",North,,South,\nTime,Speed,Dir,Speed,Dir\n,m/s,°,m/s,°\n" + rows("%F %R,1.5,9,{},9"),
        *("South Speed", "m/s", "05-13T05:00", 60),
    ),
    "dwd": (
        zipped(**{
            "Metadaten_Geographie_1.txt": "a;b\n",
            "produkt_ff_stunde_1.txt": "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n"
            + rows("   1;%Y%m%d%H;  10;  {};-999;eor", values=[*SPEEDS, -999]),
        }),
        *("F", "m/s", "05-13T00:00", 60),
    ),
    "dwd's sunlight": (
        "STATIONS_ID;MESS_DATUM;QN_592;FG_LBERG;MESS_DATUM_WOZ;eor\n"
        + rows("1;%Y%m%d%H:18;1;{};%Y%m%d%H:00;eor"),
        *("FG", "J/cm^2", "05-12T23:18", 60),
    ),
    "spaced dates": (
        "Date/Time,Wind Speed (m/s)\n" + rows("%d %m %Y %R,{}", step="10min"),
        *("Wind", "m/s", "05-13T05:00", 10),
    ),
    "compact dates": ("Date;Time;a\n" + rows("%d%m%Y;%R;{}"), "a", None, "05-13T05:00", 60),
    "compact times": (
        "YYYYMMDD;hhmmss;a\n" + rows("%Y%m%d;%H%M%S;{}", step="5min"),
        *("a", None, "05-13T05:00", 5),
    ),
    "synpro": (
        SYNPRO + "YYYYMMDD;hhmmss;unixtimestamp;P_el\n" + UNIX,
        *("P_el", "W", "05-12T22:00", 60),
    ),
    "cams": (
        CAMS + "# Observation period;TOA;GHI;Reliability\n"
        + rows("%FT%H:00:00.0/%FT%H:15:00.0;9.0;{};1.0"),
        *("GHI", "Wh/m^2", "05-13T00:00", 15),
    ),
    "pvsyst": (
        PVSYST + "date;GlobHor;E_Grid\n     ;W/m²;kW\n\n" + rows("%d/%m/%y %R;0;{}"),
        *("E_Grid", "kW", "05-13T06:00", 60),
    ),
    "omie with no names": (
        "MARGINALPDBC;\n" + "".join(f"2021;05;13;{h + 1};1.5;{SPEEDS[h % 6]};\n" for h in range(24))
        + "*\n",
        *("Spain", "EUR/MWh", "05-12T22:00", 60),
    ),
    "intervals of an hour": (
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Price ($/MWHr)\n"
        + "".join(f"05/13/2021,{k // 4 + 1},{k % 4 + 1},N,{SPEEDS[k % 6]}\n" for k in range(96)),
        *("Price", "$/MWh", "05-13T05:00", 15),
    ),
}  # fmt: skip


@pytest.mark.parametrize("layout", MEAN_OF_EIGHT)
def test_layouts(desk, layout):
    content, column, unit, start, step = MEAN_OF_EIGHT[layout]
    found = desk.inspect(content, column=column)
    assert (found.mean, found.unit, found.step_minutes) == (approx(8), unit, step)
    source = desk.open(content, zone="America/Chicago", column=column)
    assert source.span[0] == pd.Timestamp(f"2021-{start}Z")


SRW = "1,Town,XX,US,2015,40.0,-100.0,Not Available,1,8760\nWIND Toolkit data of 2022-11-13\n"
SRW += "Temperature,Speed,Temperature,Speed\nC,m/s,C,m/s\n80,80,100,100\n"


def test_sam_s_wind_resource_is_a_year_from_january_whatever_the_window(desk):
    few = desk.inspect(SRW + rows("5.5,1,5,{}"), column="Speed 100")
    assert (few.rows, few.mean, few.unit) == (6, 8, "m/s")
    year = SRW + "".join(f"5,1,5,{hour // 24}\n" for hour in range(8760))
    july = window("2031-07-01", "2031-07-01 02:00")
    assert desk.values(year, None, july, column="Speed 100") == [181, 181]


@pytest.mark.parametrize("flag", [" DST", "*", "B", ""])
@pytest.mark.parametrize("skipped", [2, 3])
def test_hours_that_name_their_end_through_both_clock_changes(desk, flag, skipped):
    spring = [f"03/12/2023 {hour:02}:00" for hour in range(1, 25) if hour != skipped]
    autumn = [f"11/05/2023 {hour:02}:00" for hour in range(1, 25)]
    autumn.insert(2, autumn[1] + flag)
    lines = "".join(f"{stamp},{at}\n" for at, stamp in enumerate(spring + autumn))
    for days, first, last in (("03-12", "03-13"), 0, 23), (("11-05", "11-06"), 23, 48):
        day = window(*(f"2023-{each}" for each in days), "America/Chicago")
        found = desk.values("Hour Ending,ERCOT\n" + lines, None, day)
        assert found == list(range(first, last))


@pytest.mark.parametrize("pattern", ["%b %Y", "%B %Y", "%b-%Y", "%m/%Y", "%Y/%m"])
def test_a_row_for_each_month(desk, pattern):
    content = "Month,Use [kWh]\n" + rows(f"{pattern},{{}}", "2023", "MS", [744, 1344, 2232])
    assert desk.values(content, units.POWER) == approx([1] * 744 + [2] * 672 + [3] * 744)


def omie(day, labels, first=0):
    prices = joined((f" {first + at},125" for at in range(len(labels))), ";")
    return (
        f"OMIE - Mercado de electricidad;Fecha Emisión :01/01/2021 - 13:00;;{day};Precio;;;;\n\n"
        f";{joined(labels, ';')};\nPrecio marginal (EUR/MWh);{prices};\n"
        f"Energía total (MWh);{joined(['26.377'] * len(labels), ';')};\n;;;;\n"
    )


@pytest.mark.parametrize(
    ("day", "labels", "start"),
    [
        ("05/06/2021", range(1, 25), "2021-06-04T22"),
        ("28/03/2021", range(1, 24), "2021-03-27T23"),
        ("31/10/2021", range(1, 26), "2021-10-30T22"),
        ("26/10/2025", [f"H{h}Q{q}" for h in range(1, 26) for q in (1, 2, 3, 4)], "2025-10-25T22"),
    ],
)
def test_a_market_s_day_across_the_columns(desk, day, labels, start):
    content = omie(day, labels).encode("cp1252")
    found = desk.inspect(content, column="Precio")
    assert (found.start, found.rows, found.gaps) == (f"{start}:00:00Z", len(labels), 0)
    assert (found.mean, found.unit) == (approx((len(labels) - 1) / 2 + 0.125), "EUR/MWh")
    assert desk.inspect(content, column="Energ").mean == 26377


def test_a_market_s_days_joined_end_to_end(desk):
    content = omie("27/03/2021", range(1, 25)) + omie("28/03/2021", range(1, 24), 24)
    assert desk.values(content, column="Precio") == approx(np.arange(47) + 0.125)


@pytest.mark.parametrize(
    "labels",
    [
        range(1, 25),
        [f"H{hour:02}" for hour in range(24)],
        [f"Hour {hour}" for hour in range(1, 25)],
        [f"{hour:02}:00" for hour in range(24)],
        [f"{hour % 24}:00" for hour in range(1, 25)],
        [f"{hour:02}:00 - {hour + 1:02}:00" for hour in range(24)],
        [f"{(at + 1) // 2 % 24}:{(at + 1) % 2 * 30:02}" for at in range(48)],
        range(1, 97),
    ],
)
@pytest.mark.parametrize(
    ("names", "date"), [("Date", "{}.01.2024"), ("Year,Month,Day", "2024,1,{}")]
)
def test_days_as_rows(desk, labels, names, date):
    def day(number):
        values = np.repeat(np.arange(24) + 24 * number, len(labels) // 24)
        return f"{date.format(13 + number)},{joined(values)},{values.sum()}\n"

    content = f"Meter 7\n{names},{joined(labels)},Total\n{day(1)}{day(0)}Total,1,2\n"
    assert desk.values(content, None, window("2024-01-13", "2024-01-15")) == approx(range(48))


def test_days_as_rows_with_a_column_for_the_autumn_hour(desk):
    lines = [
        f"Day;{joined([1, 2, '3A', '3B', *range(4, 25)], ';')}",
        f"28.10.2023;{joined([0, 1, 2, '', *range(3, 24)], ';')}",
        f"29.10.2023;{joined(range(24, 49), ';')}",
    ]
    assert desk.values("\n".join(lines), zone="Europe/Berlin") == list(range(49))


def test_numbered_turbines_are_no_hours(desk):
    content = hourly([joined(range(24))] * 3, header=f"time,{joined(range(1, 25))}")
    assert desk.values(content, column="3") == [2, 2, 2]


def nem12(meter="M1", channel="E1", minutes=30, value=2, quality="A", more=""):
    values = joined([value] * (1440 // minutes))
    days = "".join(
        f"300,202105{day},{values},{quality},,,20210515000000,\n{more}" for day in (13, 14)
    )
    return f"200,{meter},E1B1,1,{channel},N1,X1,KWH,{minutes},\n{days}"


def test_a_meter_s_channels(desk):
    content = f"100,NEM12,202105150000,A,B\n{nem12()}{nem12('M1', 'B1', 15, 0.25)}900\n"
    assert desk.values(content, units.POWER, column="E1") == [4] * 48
    assert desk.values(content, units.POWER, column="B1") == [1] * 48
    assert desk.inspect(content, column="E1").start == "2021-05-12T14:00:00Z"
    two = nem12() + nem12("M2", value=3)
    assert 'where = { NMI = "M1" }' in desk.refusal(two)
    assert desk.values(two, units.POWER, where={"NMI": "M2"}) == [6] * 48
    assert desk.inspect(nem12(quality="V", more="400,1,4,N,,\n400,5,48,A,,\n")).rows == 88
    assert "96 values" in desk.refusal(nem12().replace("KWH,30", "KWH,15"))


LINES = [
    ["", "Hours", "AREA"],
    *(["05-06-2021", f"0{h}\xa0-\xa00{h + 1}", f"4{h},5"] for h in range(4)),
]


def test_web_pages_and_xml_named_as_workbooks(desk):
    cells = ("".join(f"<td><b>{cell}</b></td>" for cell in line) for line in LINES)
    page = '<html><table><tr><td colspan="3">Elspot Prices in EUR/MWh<tr>' + "<tr>".join(cells)
    found = desk.inspect(page.replace("\xa0", "&nbsp;"), "prices.xls")
    assert (found.mean, found.unit, found.start) == (42, "EUR/MWh", "2021-06-04T22:00:00Z")
    assert "contradicts" in desk.refusal(page, units.ENERGY_PRICE, unit="EUR/kWh")
    merged = '<table><tr><th>Date<th>Time<th>a<tr><td rowspan="2">2024-01-13<td>0:00<td>1'
    assert desk.values(merged + "<tr><td>1:00<td>2</table>") == [1, 2]
    row = '<Row><Cell><Data>2024-01-13T0{0}:00:00</Data></Cell><Cell ss:Index="3">{0}</Cell></Row>'
    assert desk.values(f"<?xml?><Table>{row.format(1)}{row.format(2)}</Table>") == [1, 2]


def test_xls_and_ods(desk):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("data"), xlwt.easyxf(num_format_str="D.M.YY h:mm")
    lines = ""
    for at, value in enumerate([1.234, 2]):
        sheet.write(at + 1, 1, time := dt.datetime(2024, 1, 13, at), as_date)
        sheet.write(at + 1, 2, value)
        lines += (
            f'<table:table-row><table:table-cell office:value-type="date" office:date-value="'
            f'{time.isoformat()}"/><table:table-cell office:value-type="float" '
            f'office:value="{value}"/></table:table-row>'
        )
    book.save(xls := io.BytesIO())
    members = {"META-INF/manifest.xml": "<manifest/>"}
    members["content.xml"] = f'<table:table table:name="data">{lines}</table:table>'
    ods = zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **members)
    for content in (xls.getvalue(), ods):
        assert desk.values(content, None, window("2024-01-13", "2024-01-13 02:00")) == [1.234, 2]
    assert "no workbook" in desk.refusal(xls.getvalue()[:600])


def test_a_workbook_s_hours_across_the_columns_and_its_midnight(desk):
    times = [*(dt.time(hour) for hour in range(1, 24)), dt.timedelta(days=1)]
    content = workbook(data=[["Date", *times], [dt.date(2024, 1, 13), *range(24)]])
    assert desk.values(content, None, window("2024-01-13", "2024-01-14")) == list(range(24))


def test_an_accent_that_is_composed_in_some_rows_only(desk):
    places = [f"{unicodedata.normalize(form, 'Tromsö')},1.5" for form in ("NFC", "NFD", "NFC")]
    assert desk.values(hourly(places, header="time,area,a")) == [1.5] * 3
    assert desk.values(hourly([1, 2], pattern="%d März %Y %H:%M")) == [1, 2]


NSRDB = "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,GHI Units\n"
NSRDB += "NSRDB,1,-,-,-,35.0,-117.0,-8,w/m2\nYear,Month,Day,Hour,Minute,GHI\n"
HOURS = pd.date_range("2001", periods=8760, freq="h")


def nsrdb(years, hours=HOURS):
    sun = np.where((hours.hour >= 8) & (hours.hour < 16), hours.day_of_year, 0)
    fields = np.broadcast_arrays(years, hours.month, hours.day, hours.hour, 30, sun)
    return NSRDB + "".join(f"{joined(line)}\n" for line in zip(*fields, strict=True))


@pytest.mark.parametrize(
    ("hours", "day", "value"),
    [(HOURS, "02-29", 59), (pd.date_range("2012", periods=8760, freq="h"), "12-31", 365)],
)
def test_a_leap_year_of_365_days(desk, hours, day, value):
    year = window("2012", "2013", "UTC-08:00")
    found = desk.read(nsrdb(2012, hours), units.IRRADIANCE, year)
    on_that_day = found.values[year.local.strftime("%m-%d") == day]
    assert on_that_day.tolist() == [0] * 8 + [value] * 8 + [0] * 8
    assert ["day before is copied" in text for text in found.warnings] == [True]


def test_another_missing_day_is_not_made_up(desk):
    assert "has a gap" in desk.refusal(nsrdb(2012, HOURS[HOURS.day_of_year != 100]))


@pytest.mark.parametrize("hours", [HOURS, HOURS[720:768]], ids=["year", "two days"])
def test_a_typical_year_whose_months_change_at_midnight_utc(desk, hours):
    years = np.array([2008, 2003, 2012, 2005, 2010, 2001, 2013, 2007, 2002, 2012, 2004, 2009])
    content = nsrdb(years[(hours + pd.Timedelta("8h")).month - 1], hours)
    for text in (content, content.replace("\n2012,2,28,", "\n2012,2,29,")):
        found = desk.inspect(text)
        assert (found.typical_year, found.rows, found.gaps) == (True, len(hours), 0)
