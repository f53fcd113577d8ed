"""Writes an escrow deposit of made-up domains for the zone `example`.

Each has three contact roles and two name servers, and one in ten is signed. There is a contact
for every 4 domains and a host for every 50, and a domain picks among them at random.
"""
import random

URN = "urn:ietf:params:xml:ns:"
PREFIXES = {"rde": "rde-1.0", "rdeHeader": "rdeHeader-1.0", "d": "rdeDomain-1.0", "h": "rdeHost-1.0",
            "c": "rdeContact-1.0", "domain": "domain-1.0", "contact": "contact-1.0", "secDNS": "secDNS-1.1"}


def name(number):
    """Scattered, as real names are."""
    return f"d{number * 0x9E3779B97F4A7C15 % 2**48:012x}.example"


def write(path, domains, year):
    """The deposit is of 1 January of `year`, and nothing in it expires before the year after next."""
    contacts, hosts, draw = max(domains // 4, 3), max(domains // 100, 1) * 2, random.Random(1).randrange

    def made(p):
        return f"<{p}:clID>reg-a</{p}:clID><{p}:crRr>reg-a</{p}:crRr><{p}:crDate>{year - 1}-01-01T00:00:00Z</{p}:crDate>"

    def host(number):
        return f"ns{number % 2 + 1}.provider{number // 2}.example.net"

    with open(path, "w") as out:
        spaces = " ".join(f'xmlns:{prefix}="{URN}{space}"' for prefix, space in PREFIXES.items())
        counts = {"rdeDomain": domains, "rdeHost": hosts, "rdeContact": contacts}
        out.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<rde:deposit type="FULL" id="1" {spaces}>\n'
                  f"<rde:watermark>{year}-01-01T00:00:00Z</rde:watermark><rde:rdeMenu><rde:version>1.0</rde:version>"
                  + "".join(f"<rde:objURI>{URN}{kind}-1.0</rde:objURI>" for kind in ["rdeHeader", *counts])
                  + "</rde:rdeMenu><rde:contents>\n<rdeHeader:header><rdeHeader:tld>example</rdeHeader:tld>"
                  + "".join(f'<rdeHeader:count uri="{URN}{kind}-1.0">{n}</rdeHeader:count>' for kind, n in counts.items())
                  + "</rdeHeader:header>\n")
        for n in range(contacts):
            out.write(f'<c:contact><c:id>holder{n}</c:id><c:roid>C{n}-OLD</c:roid><c:status s="ok"/>'
                      f'<c:postalInfo type="int"><contact:name>Holder {n}</contact:name><contact:addr>'
                      f"<contact:street>{n} Bench Row</contact:street><contact:city>Exampleton</contact:city>"
                      f"<contact:cc>US</contact:cc></contact:addr></c:postalInfo>"
                      f'<c:email>holder{n}@example.net</c:email>{made("c")}</c:contact>\n')
        for n in range(hosts):
            out.write(f'<h:host><h:name>{host(n)}</h:name><h:roid>H{n}-OLD</h:roid><h:status s="ok"/>{made("h")}</h:host>\n')
        for n in range(domains):
            pair = draw(hosts // 2) * 2
            signed = "" if n % 10 else (
                f"<d:secDNS><secDNS:dsData><secDNS:keyTag>{n % 65536}</secDNS:keyTag><secDNS:alg>13</secDNS:alg>"
                f"<secDNS:digestType>2</secDNS:digestType><secDNS:digest>{draw(2**256):064X}</secDNS:digest>"
                f"</secDNS:dsData></d:secDNS>")
            out.write(f'<d:domain><d:name>{name(n)}</d:name><d:roid>D{n}-OLD</d:roid><d:status s="ok"/>'
                      f'<d:registrant>holder{draw(contacts)}</d:registrant><d:contact type="admin">holder{draw(contacts)}</d:contact>'
                      f'<d:contact type="tech">holder{draw(contacts)}</d:contact><d:ns><domain:hostObj>{host(pair)}</domain:hostObj>'
                      f'<domain:hostObj>{host(pair + 1)}</domain:hostObj></d:ns>{made("d")}'
                      f"<d:exDate>{year + 2}-{draw(12) + 1:02}-{draw(28) + 1:02}T{draw(24):02}:{draw(60):02}:00Z</d:exDate>{signed}</d:domain>\n")
        out.write("</rde:contents></rde:deposit>\n")
