<?xml version="1.0" encoding="UTF-8"?><epp xmlns="urn:ietf:params:xml:ns:epp-1.0"><command><!-- c --><poll op="ack" msgID="1"/><clTRID>tx-1</clTRID></command></epp>
