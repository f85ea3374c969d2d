"""A deployment's own schema. Whatever is drawn, the generated entries conform to it."""

from differential.deployments.names import STAGES

ARC = "1.3.6.1.4.1.32473.15"
"""Below the enterprise number that RFC 5612 keeps for examples."""
_SYNTAX = "SYNTAX 1.3.6.1.4.1.1466.115.121.1"
_TEXT = f"EQUALITY caseIgnoreMatch SUBSTR caseIgnoreSubstringsMatch {_SYNTAX}.15"
_EXACT = f"EQUALITY caseExactMatch SUBSTR caseExactSubstringsMatch {_SYNTAX}.15"
_TIME = f"EQUALITY generalizedTimeMatch ORDERING generalizedTimeOrderingMatch {_SYNTAX}.24"
_INTEGER = f"EQUALITY integerMatch ORDERING integerOrderingMatch {_SYNTAX}.27"


def _attribute_types(dice):
    def single():
        return dice.one(" SINGLE-VALUE", " SINGLE-VALUE", "")

    return {
        "exLevel": _INTEGER + single(),
        "exBudget": dice.one(_INTEGER, f"{_SYNTAX}.27") + single(),
        "exActive": f"EQUALITY booleanMatch {_SYNTAX}.7" + single(),
        "exHired": _TIME + single(),
        "exSkill": dice.one(_TEXT, _EXACT, "SUP name", f"{_SYNTAX}.15"),
        "exBadge": dice.one(f"EQUALITY caseExactIA5Match {_SYNTAX}.26{{4}}", f"{_SYNTAX}.44", _TEXT)
        + single(),
        "exCountry": dice.one(f"{_SYNTAX}.11", "SUP c", _TEXT) + single(),
        "exCost": f"EQUALITY numericStringMatch SUBSTR numericStringSubstringsMatch {_SYNTAX}.36",
        "exPrefs": "EQUALITY caseIgnoreJsonQueryMatch SYNTAX 1.3.6.1.4.1.36733.2.1.3.1" + single(),
        "exWorkMail": dice.one("SUP mail", _TEXT),
        "exReviewed": _TIME + dice.one(" USAGE directoryOperation", " SINGLE-VALUE USAGE directoryOperation"),
        "exSponsor": dice.one("SUP distinguishedName", f"{_SYNTAX}.12") + single(),
        "exPager": _TEXT,
        "exStage": dice.one(f"SYNTAX {ARC}.3.1", f"EQUALITY caseIgnoreMatch SYNTAX {ARC}.3.1", _TEXT)
        + single(),
        "exCode": dice.one(f"EQUALITY caseIgnoreMatch SYNTAX {ARC}.3.2", f"SYNTAX {ARC}.3.2", _EXACT),
    }


def _object_classes(dice):
    personal = "exLevel $ exActive $ exHired $ exSkill $ exBadge $ exCountry $ exCost $ exPrefs $ exWorkMail"
    personal += " $ exPager"
    project = "exStage $ exCode $ exBudget $ owner $ member $ description $ seeAlso $ labeledURI"
    return {
        "exPerson": f"SUP inetOrgPerson STRUCTURAL {dice.one('', '', 'MUST mail ')}MAY ( {personal} )",
        "exContractor": f"SUP exPerson STRUCTURAL {dice.one('MUST', 'MAY')} exSponsor",
        "exBudgetHolder": f"SUP top AUXILIARY {dice.one('MUST', 'MAY')} exBudget",
        "exProject": f"SUP top STRUCTURAL MUST {dice.one('cn', '( cn $ owner )')} MAY ( {project} )",
        "exOwned": "SUP top AUXILIARY MAY ( owner $ manager )",
    }


def _numbered(branch, definitions):
    numbered = enumerate(definitions.items(), 1)
    return [f"( {ARC}.{branch}.{number} NAME '{name}' {terms} )" for number, (name, terms) in numbered]


def draw(dice):
    """Return the definitions for cn=schema, each kind after those that it builds on."""
    stages = " ".join(f"'{stage}'" for stage in STAGES)
    definitions = {
        "ldapSyntaxes": [
            f"( {ARC}.3.1 DESC 'Stage' X-ENUM ( {stages} ) )",
            f"( {ARC}.3.2 DESC 'Code' X-PATTERN '^[A-Z][A-Z]-[0-9]+$' )",
        ],
        "attributeTypes": _numbered(1, _attribute_types(dice)),
        "objectClasses": _numbered(2, _object_classes(dice)),
    }
    if dice.one_in(3):
        definitions["nameForms"] = _numbered(4, {"exProjectName": "OC exProject MUST cn"})
    if dice.one_in(4):
        terms = dice.one("NOT seeAlso", "MUST exStage", "AUX exOwned MAY l")
        definitions["dITContentRules"] = [f"( {ARC}.2.4 NAME 'exProjectContent' {terms} )"]
    return definitions
