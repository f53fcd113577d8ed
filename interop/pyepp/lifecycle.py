#!/usr/bin/env python3
"""pyepp takes a contact, two hosts and a domain from create to delete, by way of a transfer.

    lifecycle.py DEV_JSON
"""

import json
import os
import secrets
import subprocess
import sys
from datetime import date
from pathlib import Path

import pyepp
from pyepp import AddressData, ContactData, DomainData, HostData, IPAddressData, PostalInfoData

# pyepp can ask for a transfer but has no call to answer one, so this goes through `execute`.
APPROVAL = """<epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><command><transfer op="approve">
<transfer xmlns="urn:ietf:params:xml:ns:domain-1.0"><name>{}</name></transfer>
</transfer></command></epp>"""

checks = 0


def same(got, wanted, context=""):
    global checks
    if got != wanted:
        raise AssertionError(f"got {got!r}, wanted {wanted!r} {context}")
    checks += 1


def answers(code, result):
    same(result.code, code, f"({result.message}: {result.reason})")
    return result.result_data


def available(mapping, name):
    return answers(1000, mapping.check([name]))[name]["avail"]


class Registrar:
    def __init__(self, account, node):
        host, port = node["epp"].rsplit(":", 1)
        self.epp = pyepp.EppCommunicator(host, port, account["cert"], account["key"])
        self.epp.connect()
        answers(1000, self.epp.login(account["id"], account["password"]))
        self.contacts = pyepp.Contact(self.epp)
        self.hosts = pyepp.Host(self.epp)
        self.domains = pyepp.Domain(self.epp)

    def transfer_news(self, domain):
        """Empties the queue, and gives the transfer statuses that it held for one domain."""
        poll, news = pyepp.Poll(self.epp), []
        for _ in range(100):
            result = poll.request()
            if result.code == 1300:
                return news
            message = answers(1301, result)
            xml = result.raw_response.decode()
            if f">{domain}<" in xml:
                news.append(xml.split("<domain:trStatus>")[1].split("<")[0])
            left = answers(1000, poll.acknowledge(message.message_id))
            same(left.message_count, message.message_count - 1)
        raise AssertionError("the queue does not empty")


def make_contact(contacts, contact):
    same(available(contacts, contact), True)
    address = AddressData(street_1="Lindenstraße 8", city="Köln", country_code="DE")
    postal = PostalInfoData(name="Jörg Amsel", organization="Amsel Verlag", address=address)
    answers(1000, contacts.create(ContactData(contact, "amsel@mail.test", postal)))
    same(available(contacts, contact), False)
    answers(1000, contacts.update(ContactData(contact, "verlag@mail.test", phone="+49.2215550100")))
    info = answers(1000, contacts.info(contact))
    same((info.email, info.phone), ("verlag@mail.test", "+49.2215550100"))
    same((info.postal_info.name, info.postal_info.address.city), ("Jörg Amsel", "Köln"))


def make_external_host(hosts, first_name, name):
    same(available(hosts, first_name), True)
    answers(1000, hosts.create(HostData(first_name)))
    same(available(hosts, first_name), False)
    answers(1000, hosts.update(first_name, new_host_name=name))
    info = answers(1000, hosts.info(name))
    same((info.host_name, info.status), (name, ["ok"]))


def make_subordinate_host(hosts, name):
    v4, v6 = IPAddressData("192.0.2.20", "v4"), IPAddressData("2001:db8::20", "v6")
    same(available(hosts, name), True)
    answers(1000, hosts.create(HostData(name, [v4])))
    answers(1000, hosts.update(name, add_ip_address=[v6], remove_ip_address=[v4]))
    same(answers(1000, hosts.info(name)).address, [v6])


def main(path):
    sandbox = json.loads(Path(path).read_bytes())
    # pyepp trusts whatever OpenSSL does, and takes no CA of its own.
    os.environ["SSL_CERT_FILE"] = sandbox["ca"]
    losing = Registrar(sandbox["registrars"][0], sandbox["nodes"][0])
    gaining = Registrar(sandbox["registrars"][1], sandbox["nodes"][-1])
    same(losing.epp.hello().count(b"<objURI>"), 4)

    contact = f"py-{secrets.token_hex(4)}"
    domain, external = f"{contact}.example", f"ns2.{contact}.test"
    subordinate = f"ns1.{domain}"
    make_contact(losing.contacts, contact)
    make_external_host(losing.hosts, f"ns1.{contact}.test", external)

    same(available(losing.domains, domain), True)
    registration = DomainData(
        domain, 2, registrant=contact, admin=contact, tech=contact, host=[external], password="domain-1"
    )
    answers(1000, losing.domains.create(registration))
    answers(2302, losing.domains.create(registration))
    same(available(gaining.domains, domain), False)
    make_subordinate_host(losing.hosts, subordinate)

    answers(1000, losing.domains.update(
        domain,
        password="domain-2",
        add_hosts=[subordinate],
        add_billings=[contact],
        add_statuses=[("clientHold", "Unpaid")],
        remove_techs=[contact],
    ))
    info = answers(1000, losing.domains.info(domain))
    same((info.registrant, info.admin, info.tech, info.billing), (contact, contact, None, [contact]))
    same((sorted(info.host), info.status), ([subordinate, external], ["clientHold"]))
    year, expiry = int(info.create_date[:4]), date.fromisoformat(info.expiry_date[:10])
    same(expiry.year, year + 2)
    answers(1000, losing.domains.renew(domain, expiry, 3))
    same(int(answers(1000, losing.domains.info(domain)).expiry_date[:4]), year + 5)

    answers(2202, gaining.domains.transfer(domain, "domain-1"))
    answers(1001, gaining.domains.transfer(domain, "domain-2", 1))
    same(losing.transfer_news(domain), ["pending"])
    answers(1000, losing.epp.execute(APPROVAL.format(domain)))
    same(gaining.transfer_news(domain)[-1:], ["clientApproved"])
    same(answers(1000, gaining.domains.info(domain)).sponsoring_client_id, "reg-b")

    answers(2305, losing.contacts.delete(contact))
    answers(1000, gaining.domains.update(domain, remove_hosts=[subordinate]))
    for mapping, name in [
        (gaining.hosts, subordinate),
        (gaining.domains, domain),
        (losing.hosts, external),
        (losing.contacts, contact),
    ]:
        answers(1001 if name == domain else 1000, mapping.delete(name))
        if name == domain:
            subprocess.run([os.environ["EPPCLUSTER_BINARY"], "clock", "advance", "36d"], check=True)
        answers(2303, mapping.info(name))
    answers(1500, losing.epp.logout())
    answers(1500, gaining.epp.logout())
    print(f"{checks} checks hold")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} DEV_JSON")
    main(sys.argv[1])
