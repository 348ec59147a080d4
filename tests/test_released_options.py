"""Every command, flag, choice and setting of release 0.1 is still accepted."""

import click
import pytest

from feeds.sources import feed_class
from monitor.cli import cli
from monitor.config import settings
from monitor.model import forecast_settings, server_settings
from monitor.notify.receivers import receiver_class
from monitor.notify.routing import Match

FILE_FLAGS = """--series --from --to --aggregate=mean|sum|min|max --min-days
        --transform=auto|none|diff|log_return|mom|yoy|anomaly --joint --plot
        --date-order=dmy|mdy|ymd --date-format --data-timezone --frequency
        --decimal=point|comma --missing --duplicates=refuse|first|last|mean|sum
        --encoding --delimiter --header-row --sheet --member --time-column
        --value-column --series-column --time-path --value-path --series-path """
FLAGS = {
    "demo": "--every --months --port",
    "init": "",
    "check": "",
    "run": "--once --log-format=plain|json --workers --cluster",
    "status": "--series --json",
    "events": "--series --status=warning|confirmed|retracted|resolved --open --json",
    "read": FILE_FLAGS,
    "replay": FILE_FLAGS
    + """--false-alarm-every --min-shift --direction=both|up|down --detectors
        --checks --warmup --season --reference --as-of --messages --json --workers
        --cluster""",
    "scan": FILE_FLAGS
    + """--method=auto|pelt|pelt-rf|pelt-iforest|ks|ks-volatility|pettitt|lombard|snht|three-step
        --alpha --classical --min-size
        --cost=l2|mean|variance|normal|meanvar|linear|trend --penalty
        --model=one|two|three|smooth|trend --standardise --classifier=kcde|forest
        --smoothing --seed --json""",
    "forecast": FILE_FLAGS
    + """--horizon --model --season --predictor --predictor-file
        --predictor-transform=auto|none|diff|log_return|mom|yoy|anomaly
        --predictor-lag --json --workers --cluster""",
    "backtest": FILE_FLAGS
    + """--model --horizon --first-origin --refit --drivers --diagnostics --season
        --predictor --predictor-file
        --predictor-transform=auto|none|diff|log_return|mom|yoy|anomaly
        --predictor-lag --json --workers --cluster""",
    "ack": "--note",
    "mute": "--for --reason --off --json",
    "notify-test": "--receiver --json",
    "backup": "--force",
    "export": "--series -o --output",
}
READING = """date_order date_format data_timezone frequency decimal missing duplicates
        encoding delimiter header_row sheet member time_column value_column
        series_column time_path value_path series_path """
SETTINGS = {
    feed_class("file"): READING + "path merge",
    feed_class("http"): READING + "timeout retries headers url",
    feed_class("fred"): "timeout retries headers start base_url series key vintages",
    feed_class("bls"): "timeout retries headers start base_url series key",
    feed_class("sdmx"): "timeout retries headers start base_url series provider api",
    feed_class("worldbank"): "timeout retries headers start base_url series countries source",
    feed_class("dbnomics"): "timeout retries headers start base_url series",
    feed_class("ghcn"): "timeout retries headers start base_url stations elements",
    feed_class(
        "open_meteo"
    ): """timeout retries headers start base_url places variables hourly model
        data_timezone key""",
    feed_class("prometheus"): "timeout retries headers base_url query step history name_labels",
    feed_class("sqlite"): READING + "path query timeout",
    receiver_class("webhook"): "name match timeout url headers secret",
    receiver_class("alertmanager"): "name match timeout hold resend_every url headers",
    receiver_class(
        "email"
    ): """name match timeout digest_wait host port security username password from
        to charts""",
    receiver_class("apprise"): "name match timeout digest_wait url",
    settings.Polling: "every cron timezone stale_after alert_after poll_timeout retention",
    settings.Reference: "series feed",
    settings.MonitorSettings: """feed series exclude joint from aggregate min_days reference
        transform false_alarm_every detectors checks min_shift direction warmup season title
        unit labels forecast""",
    settings.DaemonSettings: "database listen public_url auth workers cluster log_format log_level",
    forecast_settings.ForecastSettings: "enabled model horizon refit predictors band",
    forecast_settings.Predictor: "series feed transform lag",
    forecast_settings.Band: "low high judge",
    server_settings.Auth: "token username password",
    Match: "monitor labels kind status",
}


@pytest.mark.parametrize("name", FLAGS)
def test_the_flags_and_their_choices_remain(name):
    command = cli.get_command(click.Context(cli), name)
    options = {flag: option for option in command.params for flag in option.opts}
    for flag, _, choices in (word.partition("=") for word in FLAGS[name].split()):
        assert flag in options
        assert not choices or {*choices.split("|")} <= {*options[flag].type.choices}, flag


@pytest.mark.parametrize("model", SETTINGS, ids=lambda model: model.__name__)
def test_the_settings_remain(model):
    keys = {field.alias or name for name, field in model.model_fields.items()}
    assert {*SETTINGS[model].split()} <= keys
