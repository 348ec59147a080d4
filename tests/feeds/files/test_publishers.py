"""Small samples of our own, with made-up figures, in the layouts of real publishers."""

import pytest

from tests.feeds.files.reading import months, read, shown

TWELVE = "  ".join(f"{n:4.1f}" for n in range(1, 13))
NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905

SAMPLES = {
    "eurostat tsv": (
        "freq,unit,coicop,geo\\TIME_PERIOD\t2024-01 \t2024-02 \t2024-03 \n"
        "M,I15,CP00,AT\t100.1 \t100.5 p\t: \n"
        "M,I15,CP00,BE\t99.0 b\t: c\t101.25 de\n",
        {"AT": "2024-01=100.1 2024-02=100.5 2024-03=", "BE": "2024-01=99 2024-02= 2024-03=101.25"},
    ),
    "eurostat old tsv": (
        "unit,geo\\time\t2020Q2 \t2020Q1 \t2019Q4 \nPC,AT\t1.5 \t2 \t3 \nPC,BE\t4 \t5 \t6 e\n",
        {"AT": "2019-Q4=3 2020-Q1=2 2020-Q2=1.5", "BE": "2019-Q4=6 2020-Q1=5 2020-Q2=4"},
    ),
    "eurostat sdmx-csv": (
        """
        DATAFLOW,LAST UPDATE,freq,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG
        ESTAT:X(1.0),17/01/25 11:00:00,M,I15,AT,2024-01,1.5,
        ESTAT:X(1.0),17/01/25 11:00:00,M,I15,AT,2024-02,1.6,p
        """,
        {"M.I15.AT": "2024-01=1.5 2024-02=1.6"},
    ),
    "eurostat sheet": (
        """
        Data extracted on 01/02/2025 10:00:00,,,,
        Dataset:,HICP,,,
        Last updated:,17/01/2025 11:00,,,
        ,,,,
        TIME,2024-01,,2024-02,
        GEO (Labels),,,,
        Austria,1.5,,1.6,p
        Belgium,:,,2.6,
        ,,,,
        Special value,,,,
        :,not available,,,
        """,
        {"Austria": "2024-01=1.5 2024-02=1.6", "Belgium": "2024-01= 2024-02=2.6"},
    ),
    "world bank": (
        """
        "Data Source","World Development Indicators",

        "Last Updated Date","2025-07-01",

        "Country Name","Country Code","Indicator Name","Indicator Code","1960","1961","1962",
        "Aruba","ABW","Inflation (annual %)","FP.CPI","","1.5","2.5",
        "Korea, Rep.","KOR","Inflation (annual %)","FP.CPI","8","8.25","",
        "Nowhere","NOW","Inflation (annual %)","FP.CPI","","","",
        """,
        {"Aruba": "1960= 1961=1.5 1962=2.5", "Korea, Rep.": "1960=8 1961=8.25 1962="},
    ),
    "world bank databank": (
        """
        Series Name,Series Code,Country Name,Country Code,2020 [YR2020],2021 [YR2021]
        GDP,NY,Kenya,KEN,1,..
        GDP,NY,Ghana,GHA,3,4
        ,,,,,
        Last Updated: 07/01/2025,,,,,
        """,
        {"Kenya": "2020=1 2021=", "Ghana": "2020=3 2021=4"},
    ),
    "bls flat file": (
        "series_id        \tyear\tperiod\t       value\tfootnote_codes\n"
        "CUUR0000SA0      \t2023\tM11\t     307.051\t\n"
        "CUUR0000SA0      \t2023\tM12\t     306.746\t\n"
        "CUUR0000SA0      \t2023\tM13\t     304.702\t\n"
        "CUUR0000SA0      \t2024\tM01\t           -\tX\n"
        "CUUS0000SA0      \t2023\tS01\t     302.408\t\n"
        "CUUS0000SA0      \t2023\tS02\t     306.996\t\n"
        "CUUS0000SA0      \t2023\tS03\t     304.702\t\n",
        {
            "CUUR0000SA0": "2023-11=307.051 2023-12=306.746 2024-01=",
            "CUUS0000SA0": "2023-S1=302.408 2023-S2=306.996",
        },
    ),
    "bls download": (
        """
        Series ID,Year,Period,Label,Value
        CUUR1,2023,M12,2023 Dec,1.5
        CUUR1,2024,M01,2024 Jan,1.6
        CUUR1,2024,M02,2024 Feb,1.7(P)
        """,
        {"CUUR1": "2023-12=1.5 2024-01=1.6 2024-02=1.7"},
    ),
    "bls years by months": (
        f"""
        Consumer Price Index
        Series Id:,CUUR0000SA0
        Base Period:,1982-84=100
        Years:,2023 to 2024

        Year,{",".join(NAMES)},Annual,HALF1,HALF2
        2023,1,2,3,4,5,6,7,8,9,10,11,12,6.5,3.5,9.5
        2024,13,14,,,,,,,,,,,,,
        """,
        {"CUUR0000SA0": months(2023, range(1, 15))},
    ),
    "statistics canada": (
        """
        "REF_DATE","GEO","DGUID","Products","UOM","UOM_ID","VECTOR","COORDINATE","VALUE","STATUS","DECIMALS"
        "2024-01","Canada","2016A1","All-items","2002=100","17","v1","2.2","158.3","","1"
        "2024-01","Canada","2016A1","Food","2002=100","17","v2","2.3","187.1","","1"
        "2024-01","Quebec","2016A2","Food","2002=100","17","v3","3.3","","..","1"
        "2024-02","Canada","2016A1","All-items","2002=100","17","v1","2.2","158.8","","1"
        "2024-02","Canada","2016A1","Food","2002=100","17","v2","2.3","187.2","E","1"
        "2024-02","Quebec","2016A2","Food","2002=100","17","v3","3.3","190","","1"
        """,
        {
            "Canada.All-items": "2024-01=158.3 2024-02=158.8",
            "Canada.Food": "2024-01=187.1 2024-02=187.2",
            "Quebec.Food": "2024-01= 2024-02=190",
        },
    ),
    "australian bureau of statistics": (
        """
        ,Index Numbers ;  Sydney ;,Index Numbers ;  Perth ;
        Unit,Index Numbers,Index Numbers
        Series Type,Original,Original
        Frequency,Quarter,Quarter
        Collection Month,3,3
        Series Start,Sep-2023,Dec-2023
        Series End,Mar-2024,Mar-2024
        No. Obs,3,2
        Series ID,A2325806K,A2325826V
        Sep-2023,3.7,
        Dec-2023,3.8,4.8
        Mar-2024,3.9,4.9
        """,
        {
            "A2325806K": "2023-Q3=3.7 2023-Q4=3.8 2024-Q1=3.9",
            "A2325826V": "2023-Q3= 2023-Q4=4.8 2024-Q1=4.9",
        },
    ),
    "destatis": (
        """
        Tabelle: 61111-0002
        Verbraucherpreisindex: Deutschland, Monate;;;
        ;;Verbraucherpreisindex;Veränderung zum Vormonat
        ;;2020=100;in (%)
        2024;Februar;118,1;+0,4
        2024;März;118,6;-
        2024;April;...;...
        __________
        Stand: 13.05.2024 / 21:42:55
        """,
        {
            "Verbraucherpreisindex": "2024-02=118.1 2024-03=118.6 2024-04=",
            "Veränderung zum Vormonat": "2024-02=0.4 2024-03=0 2024-04=",
        },
    ),
    "destatis flat": (
        """
        statistics_code;time_code;time;1_variable_attribute_code;1_variable_attribute_label;value;value_unit
        61111;JAHR;2024;MONAT01;Januar;117,6;2020=100
        61111;JAHR;2024;MONAT02;Februar;118,1;2020=100
        61111;JAHR;2023;MONAT12;Dezember;117,4;2020=100
        """,
        {"61111": "2023-12=117.4 2024-01=117.6 2024-02=118.1"},
    ),
    "bundesbank": (
        """
        "",BBEX3.M.USD,BBEX3.M.USD_FLAGS
        "",Euro reference rate,
        unit,USD,
        unit multiplier,one,
        last update,2024-04-02 16:00:00,
        2024-01,1.0905,
        2024-02,.,No value available
        2024-03,1.0872,
        "",General: the ECB publishes daily rates.
        """,
        {"BBEX3.M.USD": "2024-01=1.0905 2024-02= 2024-03=1.0872"},
    ),
    "insee": (
        """
        "Libellé";"Indice des prix";"Codes"
        "idBank";"001759970";""
        "Dernière mise à jour";"17/02/2025 15:00";""
        "Période";"";""
        "2024-T2";"119.5";"P"
        "2024-T1";"118.25";"A"
        """,
        {"001759970": "2024-Q1=118.25 2024-Q2=119.5"},
    ),
    "bank of england": (
        '"Date","Bank Rate [a] IUDBEDR"\n"03 Jan 24","5.25"\n"02 Jan 24","5.25"\n"29 Dec 23","5"\n',
        {"Bank Rate [a] IUDBEDR": "2023-12-29=5 2024-01-02=5.25 2024-01-03=5.25"},
    ),
    "ecb portal": (
        """
        "DATE","TIME PERIOD","HICP (ICP.M.U2)"
        "2024-01-31","2024Jan","2.8"
        "2024-02-29","2024Feb","2.6"
        """,
        {"HICP (ICP.M.U2)": "2024-01=2.8 2024-02=2.6"},
    ),
    "federal reserve": (
        """
        "Series Description","Ten-year yield"
        "Unit:","Percent:_Per_Year"
        "Multiplier:","1"
        "Unique Identifier: ","H15/H15/RIFLGFCY10_N.B"
        "Time Period","RIFLGFCY10_N.B"
        2024-01-12,3.96
        2024-01-15,ND
        2024-01-16,4.07
        """,
        {"RIFLGFCY10_N.B": "2024-01-12=3.96 2024-01-15= 2024-01-16=4.07"},
    ),
    "a bank's bulletin, with the year written once": (
        """
        Table 4: prices
        Year,Month,Index
        2023,Nov,1.5
        ,Dec,1.6
        2024,Jan,1.7
        ,Feb,1.8
        """,
        {"Index": "2023-11=1.5 2023-12=1.6 2024-01=1.7 2024-02=1.8"},
    ),
    "a bank's bulletin, with the year on a row of its own": (
        "Period,CPI\n2023,\nNov,1.5\nDec,1.6\n2024,\nJan,1.7\nFeb,1.8\n",
        {"CPI": "2023-11=1.5 2023-12=1.6 2024-01=1.7 2024-02=1.8"},
    ),
    "national accounts, years over quarters": (
        """
        Table 1.1
        Line,,2023,2023,2024,2024
        ,,Q3,Q4,Q1,Q2
        1,Gross domestic product,1,2,3,4
        2,Goods,5,6,7,8
        3,Goods,9,10,11,12
        """,
        {
            "Gross domestic product": "2023-Q3=1 2023-Q4=2 2024-Q1=3 2024-Q2=4",
            "Goods": "2023-Q3=5 2023-Q4=6 2024-Q1=7 2024-Q2=8",
            "Goods (2)": "2023-Q3=9 2023-Q4=10 2024-Q1=11 2024-Q2=12",
        },
    ),
    "noaa co2 csv": (
        """
        # Monthly means, in ppm. Missing: negative values
        year,month,decimal date,average,ndays,sdev
        1958,3,1958.2027,315.71,-1,-9.99
        1958,4,1958.2877,-99.99,-1,-9.99
        1958,5,1958.3699,317.51,-1,-9.99
        1958,6,1958.4548,317.27,20,0.5
        """,
        {
            "average": "1958-03=315.71 1958-04= 1958-05=317.51 1958-06=317.27",
            "ndays": "1958-03=-1 1958-04=-1 1958-05=-1 1958-06=20",
            "sdev": "1958-03= 1958-04= 1958-05= 1958-06=0.5",
        },
    ),
    "noaa co2 text": (
        """
        # Data from March 1958 through April 1974 were obtained by another laboratory
        #
        #            decimal     monthly    de-season  #days
        #             date       average     alized
         1958    3   1958.2027      315.70      314.43     21
         1958    4   1958.2877      317.45      315.16     22
         1958    5   1958.3699      317.51      314.71     23
        """,
        {
            "monthly average": "1958-03=315.7 1958-04=317.45 1958-05=317.51",
            "de-season alized": "1958-03=314.43 1958-04=315.16 1958-05=314.71",
            "#days": "1958-03=21 1958-04=22 1958-05=23",
        },
    ),
    "noaa index": (
        f"""
          1950  1951
         1950  {TWELVE}
         1951  13.0  14.0{"  -99.99" * 10}
          -99.99
          Nino 3.4, from 1950 to 1951
        """,
        {"value": months(1950, range(1, 15))},
    ),
    "noaa seasons": (
        """
         SEAS  YR   TOTAL   ANOM
          NDJ 1950  25.41  -0.80
          DJF 1951  25.42  -0.82
          JFM 1951  25.96  -0.54
        """,
        {
            "TOTAL": "1950-12=25.41 1951-01=25.42 1951-02=25.96",
            "ANOM": "1950-12=-0.8 1951-01=-0.82 1951-02=-0.54",
        },
    ),
    "noaa stacked, with numbers that touch": (
        f"""
                  ANOMALY

        YEAR   {"   ".join(NAMES).upper()}
        1951  {TWELVE}
        1952  13.0{"-999.9" * 11}

                  STANDARDIZED

        YEAR   {"   ".join(NAMES).upper()}
        1951  {TWELVE}
        1952  14.0{"-999.9" * 11}
        """,
        {
            "ANOMALY": months(1951, range(1, 14)),
            "STANDARDIZED": months(1951, [*range(1, 13), 14]),
        },
    ),
    "noaa climate at a glance": (
        "Global Temperature\nUnits: Degrees Celsius\nBase Period: 1901-2000\nMissing: -999\n"
        "Date,Anomaly\n185001,-0.46\n185002,-999\n185003,-0.22\n",
        {"Anomaly": "1850-01=-0.46 1850-02= 1850-03=-0.22"},
    ),
    "buoy": (
        """
        #YY  MM DD hh mm WDIR  WTMP
        #yr  mo dy hr mn degT  degC
        2024 01 01 00 50  120  10.5
        2024 01 01 01 50   MM  10.6
        2024 01 01 02 50  130  10.7
        """,
        {
            "WDIR": "2024-01-01T00:50:00Z=120 2024-01-01T01:50:00Z= 2024-01-01T02:50:00Z=130",
            "WTMP": "2024-01-01T00:50:00Z=10.5 2024-01-01T01:50:00Z=10.6 2024-01-01T02:50:00Z=10.7",
        },
    ),
    "berkeley earth": (
        """
        % Estimated Jan 1951-Dec 1980 absolute temperature (C): 8.63 +/- 0.05
        %      Jan   Feb   Mar   Apr   May   Jun   Jul   Aug   Sep   Oct   Nov   Dec
        %      2.62  3.22  5.32  8.33 11.33 13.46 14.33 13.87 12.08  9.24  6.10  3.66
        %
        %                  Monthly          Annual
        % Year, Month,  Anomaly, Unc.,   Anomaly, Unc.

          1750     1    -0.993  3.662       NaN    NaN
          1750     2    -1.679  2.941    -0.500  0.900
        """,
        {
            "Monthly Anomaly": "1750-01=-0.993 1750-02=-1.679",
            "Monthly Unc.": "1750-01=3.662 1750-02=2.941",
            "Annual Anomaly": "1750-01= 1750-02=-0.5",
            "Annual Unc.": "1750-01= 1750-02=0.9",
        },
    ),
    "central england": (
        f"""
        MONTHLY MEAN CENTRAL ENGLAND TEMPERATURE (DEGREES C)
        1659-1973 MANLEY (Q.J.R.METEOROL.SOC., 1974)
        1974 ON PARKER ET AL. (INT.J.CLIM., 1992)

                {"   ".join(NAMES).upper()}   YEAR

         1659  {TWELVE}   6.50
         1660  13.0{" -99.9" * 11} -99.99
        """,
        {"value": months(1659, range(1, 14))},
    ),
    "met office regions, with blanks": (
        """
        Areal values, starting in 1884
        Last updated 01-Mar-2024 09:00
        year    jan    feb    mar    apr     win     ann
        2022    1.0    2.0    3.0    4.0     ---    9.10
        2023    5.0           7.0    8.0    4.50    9.20
        2024    9.0   10.0                  5.30
        """,
        {
            "value": "2022-01=1 2022-02=2 2022-03=3 2022-04=4 2023-01=5 2023-02= 2023-03=7 "
            "2023-04=8 2024-01=9 2024-02=10"
        },
    ),
    "gistemp text, with its header repeated": (
        """
                GLOBAL Temperature Index in 0.01 degrees Celsius   base period: 1951-1980

        Year   Jan  Feb  Mar    J-D  Year
        1880   -18  -24   -9    -17  1880

        Year   Jan  Feb  Mar    J-D  Year
        1881   -19  -14 ****   ****  1881
        Year   Jan  Feb  Mar    J-D  Year

        Divide by 100 to get changes in degrees Celsius (deg-C).
        Example      --      Table Value :      40
        """,
        {"value": "1880-01=-18 1880-02=-24 1880-03=-9 1881-01=-19 1881-02=-14"},
    ),
    "knmi": (
        """
        # STN         LON(east)   LAT(north)  ALT(m)      NAME
        # 260         5.180       52.100      1.90        De Bilt
        # TG        : Daily mean temperature in (0.1 degrees Celsius)
        # RH        : Daily precipitation amount (in 0.1 mm) (-1 for <0.05 mm)
        # STN,YYYYMMDD,   TG,   RH
          260,20240101,   74,  114
          260,20240102,  -12,   -1
          260,20240103,     ,    0
        """,
        {
            "TG": "2024-01-01=7.4 2024-01-02=-1.2 2024-01-03=",
            "RH": "2024-01-01=11.4 2024-01-02=0 2024-01-03=0",
        },
    ),
    "knmi hourly": (
        "# STN,YYYYMMDD,HH,T\n260,20240101,23,5\n260,20240101,24,6\n260,20240102,1,7\n",
        {"T": "2024-01-01T23:00:00Z=5 2024-01-02T00:00:00Z=6 2024-01-02T01:00:00Z=7"},
    ),
    "bureau of meteorology": (
        """
        Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall (mm),Quality
        IDCJAC0009,066062,2020,01,31,5.2,Y
        IDCJAC0009,066062,2020,02,01,,
        IDCJAC0009,066062,2020,02,02,0.0,N
        """,
        {"Rainfall (mm)": "2020-01-31=5.2 2020-02-01= 2020-02-02=0"},
    ),
    "eca&d": (
        """
        FILE FORMAT (MISSING VALUE CODE IS -9999):

        01-06 SOUID: Source identifier
        17-21 TG   : mean temperature in 0.1 &#176;C
        23-27 Q_TG : Quality code for TG (0='valid'; 1='suspect'; 9='missing')

        This is the blended series of station UCCLE, BELGIUM (STAID: 17).

        STAID, SOUID,    DATE,   TG, Q_TG
           17,   101,20240101,   52,    0
           17,   101,20240102,-9999,    9
           17,   102,20240103,  400,    1
           17,   102,20240104,  -13,    0
        """,
        {"TG": "2024-01-01=5.2 2024-01-02= 2024-01-03= 2024-01-04=-1.3"},
    ),
    "environment canada": (
        """
        "Longitude (x)","Station Name","Climate ID","Date/Time","Year","Month","Day","Data Quality","Max Temp (°C)","Max Temp Flag"
        "-75.72","OTTAWA CDA","6105976","2024-01-01","2024","01","01","†","-5.0",""
        "-75.72","OTTAWA CDA","6105976","2024-01-02","2024","01","02","†","","M"
        "-75.72","OTTAWA CDA","6105976","2024-01-03","2024","01","03","†","1.5","E"
        """,  # noqa: E501
        {"Max Temp (°C)": "2024-01-01=-5 2024-01-02= 2024-01-03=1.5"},
    ),
    "ghcn csv in tenths": (
        """
        "STATION","DATE","LATITUDE","NAME","PRCP","PRCP_ATTRIBUTES","TMIN","TMIN_ATTRIBUTES"
        "USW00094728","2024-01-01","40.77","NY CITY, NY US","    8",",,W,2400","  -66",",,W"
        "USW00094728","2024-01-02","40.77","NY CITY, NY US","    0","T,,W,2400","  350",",X,W"
        """,
        {"PRCP": "2024-01-01=0.8 2024-01-02=0", "TMIN": "2024-01-01=-6.6 2024-01-02="},
    ),
    "ghcn csv of two stations, in fahrenheit": (
        """
        "STATION","NAME","DATE","TMAX","TMAX_ATTRIBUTES","TMIN"
        "USA","A, US","2024-01-01","47",",,7","30"
        "USA","A, US","2024-01-02","99",",I,7","31"
        "USB","B, US","2024-01-03","48",",,7","32"
        """,
        {
            "USA.TMAX": "2024-01-01=47 2024-01-02=",
            "USA.TMIN": "2024-01-01=30 2024-01-02=31",
            "USB.TMAX": "2024-01-03=48",
            "USB.TMIN": "2024-01-03=32",
        },
    ),
    "dwd": (
        "STATIONS_ID;MESS_DATUM_BEGINN;MESS_DATUM_ENDE;QN_4;MO_TT;eor\r\n"
        "  433;20240101;20240131;    9;   1.50;eor\r\n"
        "  433;20240201;20240229;    9;-999;eor\r\n"
        "  433;20240301;20240331;    3;   8.25;eor\r\n\x1a",
        {"MO_TT": "2024-01=1.5 2024-02= 2024-03=8.25"},
    ),
    "nasa power": (
        "-BEGIN HEADER-\nDates: 01/01/2024 through 01/03/2024\n-END HEADER-\n"
        "YEAR,DOY,T2M\n2024,59,1.5\n2024,60,-999\n2024,61,2.5\n",
        {"T2M": "2024-02-28=1.5 2024-02-29= 2024-03-01=2.5"},
    ),
    "sunspots": (
        "1749;01;1749.042;  96.7\n1749;02;1749.123; 104.3\n1749;03;1749.204; 116.7\n",
        {"value": "1749-01=96.7 1749-02=104.3 1749-03=116.7"},
    ),
    "pandas with its index": (
        ",date,cpi\n0,2024-01-31,1.5\n1,2024-02-29,\n2,2024-03-31,1.7\n",
        {"cpi": "2024-01=1.5 2024-02= 2024-03=1.7"},
    ),
    "pandas series": (",0\n0,1.5\n1,\n2,1.7\n", {"value": "0=1.5 1= 2=1.7"}),
    "pandas unnamed columns": ("0,1\n1.5,3\n2.5,4\n", {"0": "0=1.5 1=2.5", "1": "0=3 1=4"}),
    "pandas with two header rows": (
        "Price,Close,Close\nTicker,AAA,BBB\nDate,,\n2024-01-05,1,2\n2024-01-08,3,4\n",
        {"AAA": "2024-01-05=1 2024-01-08=3", "BBB": "2024-01-05=2 2024-01-08=4"},
    ),
    "r write.csv": ('"","x"\n"1",1.5\n"2",NA\n"3",2.5\n', {"x": "0=1.5 1= 2=2.5"}),
    "r write.csv2 of a ts": (
        '"";"time";"y"\n"1";1949;112,5\n"2";1949,08333333333;118\n"3";1949,16666666667;132\n',
        {"y": "1949-01=112.5 1949-02=118 1949-03=132"},
    ),
    "r write.table": (
        '"date" "real gdp"\n"1" 2024-01-01 1.5\n"2" 2024-04-01 NA\n"3" 2024-07-01 12.5\n',
        {"real gdp": "2024-Q1=1.5 2024-Q2= 2024-Q3=12.5"},
    ),
    "r printing a ts": (
        "     Qtr1 Qtr2 Qtr3 Qtr4\n1960            3.5  4.5\n1961  5.5  6.5  7.5  8.5\n",
        {
            "value": "1960-Q1= 1960-Q2= 1960-Q3=3.5 1960-Q4=4.5 1961-Q1=5.5 1961-Q2=6.5 "
            "1961-Q3=7.5 1961-Q4=8.5"
        },
    ),
    "shiller": (
        "Date,P\n1871.09,4.84\n1871.1,4.59\n1871.11,4.64\n",
        {"P": "1871-09=4.84 1871-10=4.59 1871-11=4.64"},
    ),
    "markdown": (
        "| date | cpi |\n|---|--:|\n| 2024-01 | 1.5 |\n| 2024-02 | 1.6 |\n",
        {"cpi": "2024-01=1.5 2024-02=1.6"},
    ),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_reads_without_options(name):
    text, expected = SAMPLES[name]
    assert shown(text) == expected


@pytest.mark.parametrize(
    ("name", "unit", "title"),
    [
        ("australian bureau of statistics", "Index Numbers", "Index Numbers ; Sydney ;"),
        ("bundesbank", "USD", "Euro reference rate"),
        ("destatis", "", ""),
        ("eca&d", "°C", ""),
        ("insee", "", "Indice des prix"),
    ],
)
def test_keeps_units_and_titles(name, unit, title):
    first = read(SAMPLES[name][0]).series[0]
    assert (first.unit, first.title) == (unit, title)
