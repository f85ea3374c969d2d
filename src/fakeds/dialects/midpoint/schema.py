"""The items of users, roles and orgs in midPoint 4.10."""

from typing import NamedTuple

from fakeds.dialects.midpoint.items import FREE, OPEN, Item


class Kind(NamedTuple):
    """A type of object, with its names in bodies, in URLs and in references."""

    element: str
    collection: str
    type_name: str
    item: Item


def _alike(names: str, item: Item) -> dict[str, Item]:
    """Give one definition to each of the names. One that ends in `*` takes several values."""
    several = item._replace(is_many=True)
    return {name.rstrip("*"): several if name.endswith("*") else item for name in names.split()}


def _inert(items: dict[str, Item]) -> dict[str, Item]:
    return {name: item._replace(is_inert=True) for name, item in items.items()}


_TEXT = Item()
_POLY = Item("poly")
_BOOLEAN = Item("boolean")
_INTEGER = Item("integer")
_REFERENCE = Item("reference")
_ANYTHING = Item("open")
_COMPUTED = "only the server sets it"
_BOOKKEEPING = FREE._replace(why_ignored=_COMPUTED)
_REMOVED = FREE._replace(why_ignored="midPoint no longer has it")
_SECRET = FREE._replace(why_ignored="fakeds keeps no secret but the password")


def _structure(unchecked: str = "", /, **checked: Item) -> Item:
    """Define a structure that is only kept. Of the `unchecked` children, just the names are checked."""
    described = _alike("description documentation", _TEXT)
    return Item("open", children={**described, **checked, **_alike(unchecked, _ANYTHING)})


def _several(item: Item) -> Item:
    return item._replace(is_many=True)


_SCRIPT = _structure(
    """trace relativityMode includeNullInputs condition allowEmptyValues language returnType
    objectVariableMode valueVariableMode""",
    code=_TEXT,
)
_EXPRESSION = _structure(
    """name extension trace parameter* returnType stringFilter* variable* returnMultiplicity allowEmptyValues
    queryInterpretationOfNoValue runAsRef privileges value* asIs path const null generate function filter
    proportional sequentialValue assignmentTargetSearch assignmentFromAssociation associationTargetSearch
    associationFromLink associationConstruction associationSynchronization referenceSearch
    shadowOwnerReferenceSearch""",
    script=_SCRIPT,
)
_MAPPING = _structure(
    """mappingAlias* extension timeFrom timeTo source* target metadataMapping* ignoreMetadataProcessing*
    assignmentProperties populate evaluationPhase""",
    **_alike("name displayName lifecycleState channel* exceptChannel*", _TEXT),
    **_alike("trace authoritative exclusive enabled", _BOOLEAN),
    strength=Item(choices=("strong", "normal", "weak")),
    expression=_EXPRESSION,
    condition=_EXPRESSION,
    **_alike("tolerant inputFilter outputFilter range", _REMOVED),
)
_ATTRIBUTE = _structure(
    """displayName displayOrder displayHint help limitations* deprecated removed experimental emphasized
    valueEnumerationRef lifecycleState validation matchingRule secondaryIdentifier displayNameAttribute
    tolerant tolerantValuePattern* intolerantValuePattern* fetchStrategy storageStrategy exclusiveStrong
    readReplaceMode modificationPriority changeApplicationMode volatility volatilityTrigger cached
    correlator inbound*""",
    ref=_TEXT,
    outbound=_MAPPING,
)
_ASSOCIATION = _structure(
    """kind intent* auxiliaryObjectClass direction associationAttribute valueAttribute
    shortcutAssociationAttribute shortcutValueAttribute explicitReferentialIntegrity""",
    **_ATTRIBUTE.children,
)
_STRENGTH = Item(choices=("strong", "weak"))
_CONSTRUCTION = _structure(
    strength=_STRENGTH,
    extension=_ANYTHING,
    resourceRef=_REFERENCE,
    kind=Item(choices=("account", "entitlement", "generic", "work", "association", "unknown")),
    intent=_TEXT,
    attribute=_several(_ATTRIBUTE),
    association=_several(_ASSOCIATION),
    auxiliaryObjectClass=_several(_TEXT),
)
_POLICY_RULE = _structure(
    "policyThreshold evaluationTarget",
    name=_TEXT,
    policyConstraints=_structure(
        """name presentation objectState* assignmentState* hasAssignment* hasNoAssignment* requirement*
        exclusion* minAssignees* maxAssignees* objectMinAssigneesViolation* objectMaxAssigneesViolation*
        modification* assignment* objectTimeValidity* assignmentTimeValidity* situation* custom*
        collectionStats* alwaysTrue* orphaned* transition* and* or* not* ref*"""
    ),
    policySituation=_TEXT,
    markRef=_several(_REFERENCE),
    policyActions=_structure(
        """enforcement approval* remediation prune certification notification* record scriptExecution*
        suspendTask"""
    ),
)
_ORDER_CONSTRAINT = _structure(
    **_alike("order resetOrder", _INTEGER), **_alike("orderMin orderMax relation", _TEXT)
)
_SELECTOR = Item(
    "open",
    is_many=True,
    children=_alike(
        """name description documentation parent type subtype archetypeRef orgRef filter orgRelation
        roleRelation special allowInactive owner delegator requester assignee candidateAssignee
        relatedObject tenant""",
        OPEN,
    ),
)
_AUTOASSIGN = _structure(
    enabled=_BOOLEAN, focus=_structure(mapping=_several(_MAPPING), selector=_SELECTOR._replace(is_many=False))
)

_STATUS = Item(choices=("enabled", "disabled", "archived"))
_ACTIVATION = Item(
    "container",
    children={
        "administrativeStatus": _STATUS,
        "effectiveStatus": _STATUS._replace(why_ignored=_COMPUTED),
        **_alike("validFrom validTo", Item("time")),
        "lockoutStatus": Item(choices=("normal", "locked")),
        "lockoutExpirationTimestamp": Item("time", is_inert=True),
        **_alike("validityStatus validityChangeTimestamp disableReason", _BOOKKEEPING),
        **_alike("enableTimestamp disableTimestamp archiveTimestamp", _BOOKKEEPING),
    },
)
_POLICY_ITEMS = {
    **_inert(_alike("policySituation*", _TEXT)),
    **_inert(_alike("triggeredPolicyRule* policyException*", _ANYTHING)),
    **_inert(_alike("effectiveMarkRef*", _REFERENCE)),
}
_ASSIGNMENT = Item(
    "container",
    is_many=True,
    children={
        **_alike("identifier description documentation subtype*", _TEXT),
        "extension": Item("free"),
        "lifecycleState": _TEXT,
        "metadata": _BOOKKEEPING,
        "targetRef": _REFERENCE,
        **_inert(
            {
                "construction": _CONSTRUCTION,
                "personaConstruction": _structure(
                    "targetType targetSubtype*",
                    strength=_STRENGTH,
                    **_alike("objectMappingRef archetypeRef*", _REFERENCE),
                ),
                "focusMappings": _structure(mapping=_several(_MAPPING)),
                "policyRule": _POLICY_RULE,
            }
        ),
        "activation": _ACTIVATION,
        "order": _INTEGER,
        "focusType": _TEXT,
        **_inert(
            {
                "orderConstraint": _several(_ORDER_CONSTRAINT),
                "limitTargetContent": _structure(targetRef=_several(_REFERENCE), allowTransitive=_BOOLEAN),
                "limitOtherPrivileges": _structure(
                    "approvalWorkItems certificationWorkItems caseManagementWorkItems"
                ),
                **_alike("tenantRef orgRef", _REFERENCE),
                "condition": _MAPPING,
                "assignmentRelation": _several(
                    _structure(
                        **_alike("holderType* relation*", _TEXT), holderArchetypeRef=_several(_REFERENCE)
                    )
                ),
            }
        ),
        **_POLICY_ITEMS,
        "trigger": _REMOVED,
    },
)
_AUTHORIZATION = Item(
    "container",
    is_many=True,
    children={
        **_alike("name description documentation", _TEXT),
        "decision": Item(choices=("allow", "deny")),
        "action": _several(_TEXT),
        "phase": Item(choices=("request", "execution")),
        "object": _SELECTOR,
        **_alike("item exceptItem", OPEN),
        "target": _SELECTOR,
        **_inert(
            {
                "enforcementStrategy": Item(choices=("alwaysEnforce", "maySkipOnSearch")),
                "zoneOfControl": Item(choices=("keep", "allowEscape")),
                "relation": _several(_TEXT),
                "orderConstraints": _ORDER_CONSTRAINT,
                "limitations": _structure(action=_several(_TEXT)),
                "exceptMetadata": _BOOLEAN,
            }
        ),
    },
)
_CREDENTIAL = {
    **_inert({**_alike("name sequenceIdentifier", _TEXT), "forceChange": _BOOLEAN}),
    **_alike("metadata failedLogins authenticationAttempt", _BOOKKEEPING),
    **_alike("lastSuccessfulLogin previousSuccessfulLogin lastFailedLogin", _BOOKKEEPING),
}
_PASSWORD = {
    **_CREDENTIAL,
    "value": Item("password"),
    "historyEntry": _BOOKKEEPING,
    "hint": Item(is_inert=True),
}
_QUESTION = _structure(questionIdentifier=_TEXT, questionAnswer=_SECRET, enabled=_BOOLEAN)
_CREDENTIALS = {
    "password": Item("container", children=_PASSWORD),
    **_inert(
        {
            "nonce": _structure(**_CREDENTIAL, value=_SECRET),
            "securityQuestions": _structure(**_CREDENTIAL, questionAnswer=_several(_QUESTION)),
            "attributeVerification": _structure(**_CREDENTIAL),
        }
    ),
}
_COMPUTED_REFERENCES = Item("reference", is_many=True, why_ignored=_COMPUTED)
_FOCUS = {
    "name": _POLY,
    **_alike("description documentation subtype*", _TEXT),
    "extension": Item("free"),
    "parentOrgRef": _COMPUTED_REFERENCES,
    **_alike("metadata operationExecution behavior fetchResult effectiveOperationPolicy", _BOOKKEEPING),
    **_inert(_alike("trigger* lensContext diagnosticInformation* policyStatement*", _ANYTHING)),
    "tenantRef": _REFERENCE._replace(is_inert=True),
    "lifecycleState": _TEXT,
    **_POLICY_ITEMS,
    "indestructible": _BOOLEAN,
    "assignment": _ASSIGNMENT,
    "iteration": Item("integer", why_ignored=_COMPUTED),
    "iterationToken": Item(why_ignored=_COMPUTED),
    **_alike("archetypeRef roleMembershipRef delegatedRef roleInfluenceRef", _COMPUTED_REFERENCES),
    **_inert({"identities": _ANYTHING, **_alike("linkRef* personaRef*", _REFERENCE)}),
    "activation": _ACTIVATION,
    "jpegPhoto": Item("binary"),
    "costCenter": _TEXT,
    "locality": _POLY,
    **_alike("preferredLanguage locale timezone emailAddress telephoneNumber", _TEXT),
    "credentials": Item("container", children=_CREDENTIALS),
    "objectType": _REMOVED,
}
_USER = {
    **_FOCUS,
    **_alike("fullName givenName familyName additionalName nickName", _POLY),
    **_alike("honorificPrefix honorificSuffix title", _POLY),
    **_alike("employeeNumber personalNumber", _TEXT),
    **_alike("organization* organizationalUnit*", _POLY),
    **_inert({"adminGuiConfiguration": _ANYTHING}),
    **_alike("employeeType result", _REMOVED),
}
_ABSTRACT_ROLE = {
    **_FOCUS,
    "displayName": _POLY,
    "identifier": _TEXT,
    "inducement": _ASSIGNMENT,
    "authorization": _AUTHORIZATION,
    "requestable": _BOOLEAN,
    "riskLevel": _TEXT,
    **_inert(
        {
            "delegable": _BOOLEAN,
            "idempotence": Item(choices=("none", "conservative", "aggressive")),
            "condition": _MAPPING,
            **_alike("adminGuiConfiguration dataProtection", _ANYTHING),
            "autoassign": _AUTOASSIGN,
        }
    ),
    **_alike("exclusion ownerRef approverRef approverExpression approvalSchema approvalProcess", _REMOVED),
    **_alike("automaticallyApproved policyConstraints", _REMOVED),
}
_ROLE = {**_ABSTRACT_ROLE, "roleType": _REMOVED}
_ORG = {
    **_ABSTRACT_ROLE,
    "tenant": _BOOLEAN,
    "displayOrder": _INTEGER,
    **_inert({"mailDomain": _several(_TEXT), "securityPolicyRef": _REFERENCE}),
    **_alike("orgType passwordPolicyRef", _REMOVED),
}

USER = Kind("user", "users", "UserType", Item("container", children=_USER))
ROLE = Kind("role", "roles", "RoleType", Item("container", children=_ROLE))
ORG = Kind("org", "orgs", "OrgType", Item("container", children=_ORG))
KINDS = {kind.element: kind for kind in (USER, ROLE, ORG)}
