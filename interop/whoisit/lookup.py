#!/usr/bin/env python3
"""whoisit, an RDAP client, looks up a domain that has just been made.

    lookup.py EPPCLUSTER DEV_JSON
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import whoisit

sandbox = json.loads(Path(sys.argv[2]).read_text())
for arguments in (
    "contact rdap-holder",
    "host ns.rdap.test",
    "looked-up.example --registrant rdap-holder --ns ns.rdap.test",
):
    create = [sys.argv[1], "--profile", sandbox["profile"], "epp", "create", *arguments.split()]
    subprocess.run(create, check=True, stdout=subprocess.DEVNULL)

# In place of IANA's bootstrap files, which send each top-level domain to its server.
server = [f"http://{sandbox['nodes'][1]['rdap']}/"]
entries = {"dns": "example", "asn": "64496-64511", "ipv4": "192.0.2.0/24", "ipv6": "2001:db8::/32"}
bootstrap = {kind: {"services": [[[entry], server]]} for kind, entry in entries.items()}
bootstrap["object"] = {"services": [[["nobody@example.net"], ["TEST"], server]]}
whoisit.load_bootstrap_data(json.dumps({**bootstrap, "timestamp": int(time.time())}), allow_insecure=True)

domain = whoisit.domain("looked-up.example", follow_related=False)
assert domain["name"] == "looked-up.example", domain
assert domain["nameservers"] == ["ns.rdap.test"], domain
assert domain["status"] == ["active", "add period"], domain
assert domain["expiration_date"].year == domain["registration_date"].year + 1, domain
assert domain["entities"]["registrar"][0]["name"] == "reg-a", domain
assert not domain["entities"]["registrant"][0].get("email"), domain
print("whoisit read the domain")
