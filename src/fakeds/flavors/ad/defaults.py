"""What the server fills in when an entry is added or loaded, and what it stamps on a change."""

from collections.abc import Mapping

from fakeds.directory.model.changes import to_text
from fakeds.directory.model.dn import DN
from fakeds.directory.model.entry import Values
from fakeds.directory.storage.directory import Directory
from fakeds.flavors.ad import flags
from fakeds.flavors.ad.domain import Domain
from fakeds.flavors.ad.flags import as_number
from fakeds.flavors.ad.identifiers import with_rid
from fakeds.flavors.ad.schema import category_of
from fakeds.flavors.ad.times import NEVER, ticks_now, timestamp

Attributes = dict[str, Values]

USN = "USN"
RID = "RID"
_BEFORE_THE_FIRST = {USN: 12_000, RID: 1_099}

_ZERO = ("0",)
_OF_ACCOUNTS = {
    **dict.fromkeys(("badpwdcount", "badpasswordtime", "lastlogoff", "lastlogon", "logoncount"), _ZERO),
    "codepage": _ZERO,
    "countrycode": _ZERO,
    "accountexpires": (str(NEVER),),
}
_NOT_YET_SET_UP = flags.DISABLED | flags.NEEDS_NO_PASSWORD


def last_number(directory: Directory, series: str) -> int:
    """Return the last USN or RID that was given out."""
    return directory.counters.get(series, _BEFORE_THE_FIRST[series])


def next_number(directory: Directory, series: str) -> int:
    """Give out a USN or a RID."""
    number = directory.counters[series] = last_number(directory, series) + 1
    return number


def change_stamps(directory: Directory) -> Attributes:
    """Return what records that an entry changes now."""
    return {"whenchanged": (timestamp(directory),), "usnchanged": (str(next_number(directory, USN)),)}


def _name_of(dn: DN, given: Mapping[str, Values]) -> Values:
    """Return the value of an RDN. Most are the entry's `cn` as it stands, and need no parsing."""
    names = given.get("cn", ())
    return names if len(names) == 1 and dn.text.startswith(f"CN={names[0]},") else (dn.naming_pairs[0][1],)


class Completer:
    """Fills in new entries, all at one moment. It keeps what entries of the same classes share."""

    def __init__(self, directory: Directory, domain: Domain) -> None:
        self._directory = directory
        self._domain = domain
        self._domain_sid = domain.sid
        self._timestamp = (timestamp(directory),)
        self._ticks = (str(ticks_now(directory)),)
        self._by_classes: dict[Values, Attributes] = {}
        self._by_control: dict[Values, tuple[Attributes, Values]] = {}

    def complete(self, dn: DN, given: Mapping[str, Values]) -> Attributes:
        """Return the given attributes with all that the server adds to them."""
        directory = self._directory
        classes = given.get("objectclass", ())
        usual = self._by_classes.get(classes) or self._usual_for(classes)
        attributes = {**usual, **given}
        attributes["objectclass"] = usual["objectclass"]
        attributes["name"] = _name_of(dn, given)
        if "objectguid" not in given:
            attributes["objectguid"] = (to_text(directory.random_bytes(16)),)
        if "usncreated" not in given:
            attributes["usncreated"] = (str(next_number(directory, USN)),)
        attributes.setdefault("usnchanged", attributes["usncreated"])
        if "useraccountcontrol" in usual:
            self._complete_account(attributes)
            self._complete_principal(attributes)
        elif "grouptype" in usual:
            group_type = flags.signed(as_number(attributes["grouptype"][0]))
            attributes["grouptype"] = (str(group_type),)
            attributes["samaccounttype"] = (str(flags.group_account_type(group_type)),)
            self._complete_principal(attributes)
        return attributes

    def _usual_for(self, given: Values) -> Attributes:
        """Return the defaults of some classes."""
        schema = self._directory.schema
        classes = schema.stored_classes(given)
        structural = schema.structural_class(classes)
        category = category_of(structural) if structural else "Top"
        usual = self._by_classes[given] = {
            "objectclass": classes,
            "objectcategory": (self._domain.schema_dn.child("CN", category).text,),
            "instancetype": ("4",),
            "whencreated": self._timestamp,
            "whenchanged": self._timestamp,
        }
        if "user" in classes:
            kind = flags.WORKSTATION if "computer" in classes else flags.NORMAL_ACCOUNT
            usual |= {**_OF_ACCOUNTS, "useraccountcontrol": (str(kind | _NOT_YET_SET_UP),)}
        if "computer" in classes:
            usual["iscriticalsystemobject"] = ("FALSE",)
        if "group" in classes:
            usual["grouptype"] = (str(flags.SECURITY | flags.GLOBAL),)
        if "container" in classes or "foreignSecurityPrincipal" in classes:
            usual["showinadvancedviewonly"] = ("TRUE",)
        return usual

    def _complete_account(self, attributes: Attributes) -> None:
        given = attributes["useraccountcontrol"]
        if given not in self._by_control:
            control = flags.stored_control(as_number(given[0]))
            derived: Attributes = {
                "useraccountcontrol": (str(control),),
                "samaccounttype": (str(flags.account_type(control)),),
            }
            self._by_control[given] = derived, (str(flags.usual_primary_group(control)),)
        derived, primary_group = self._by_control[given]
        attributes.update(derived)
        attributes.setdefault("primarygroupid", primary_group)
        last_set = attributes.get("pwdlastset")
        if last_set is None:
            attributes["pwdlastset"] = self._ticks if "unicodepwd" in attributes else _ZERO
        elif last_set == ("-1",):
            attributes["pwdlastset"] = self._ticks

    def _complete_principal(self, attributes: Attributes) -> None:
        directory = self._directory
        if "objectsid" not in attributes:
            attributes["objectsid"] = (with_rid(self._domain_sid, next_number(directory, RID)),)
        if "samaccountname" not in attributes:
            digits = directory.random_bytes(9).hex().upper()
            attributes["samaccountname"] = (f"${digits[:6]}-{digits[6:]}",)
