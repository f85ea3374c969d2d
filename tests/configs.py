"""Writing small server configurations for tests."""

import textwrap

from fakeds import FakeDS

MECHANISMS = "cn=HTTP Authorization Mechanisms,cn=config"
MAPPERS = "cn=Identity Mappers,cn=config"


def _lines(name, values):
    values = values if isinstance(values, list) else [values]
    return "".join(f"ds-cfg-{name.replace('_', '-')}: {value}\n" for value in values)


def entry(dn, kind, **settings):
    """An entry under cn=config. Its class and settings are named without ds-cfg-."""
    return f"dn: {dn}\nobjectClass: ds-cfg-{kind}\n" + "".join(_lines(*item) for item in settings.items())


def change(dn, **settings):
    """A change record that replaces some settings."""
    steps = (
        f"replace: ds-cfg-{name.replace('_', '-')}\n{_lines(name, value)}" for name, value in settings.items()
    )
    return f"dn: {dn}\nchangetype: modify\n" + "-\n".join(steps)


def endpoint(path, *mechanisms, folder="config/rest2ldap/endpoints/api", **settings):
    """A REST to LDAP endpoint whose mechanisms have these names."""
    return entry(
        f"ds-cfg-base-path={path},cn=HTTP Endpoints,cn=config",
        "rest2ldap-endpoint",
        config_directory=folder,
        http_authorization_mechanism=[f"cn={name},{MECHANISMS}" for name in mechanisms],
        **settings,
    )


def write_config(tmp_path, *records):
    """Write config/config.ldif, and return the folder."""
    folder = tmp_path / "config"
    folder.mkdir(exist_ok=True)
    text = "\n".join(textwrap.dedent(record).lstrip("\n") for record in records)
    (folder / "config.ldif").write_text(text, encoding="utf-8")
    return folder


def configured(tmp_path, *records, **options):
    """The sample directory on an OpenDJ that has these config records."""
    return FakeDS(config=write_config(tmp_path, *records), **{"dialect": "opendj", **options})


def bearer(token):
    """The headers of a request with this token."""
    return {"Authorization": f"Bearer {token}"}
