#!/usr/bin/env perl
# Net::EPP takes a contact, two hosts and a domain from create to delete, by way of a transfer.
#
#   lifecycle.pl DEV_JSON
use strict;
use warnings;

use JSON::PP;
use Net::EPP::Simple;

@ARGV == 1 or die "usage: $0 DEV_JSON\n";
open(my $file, '<:raw', $ARGV[0]) or die "$ARGV[0]: $!\n";
my $sandbox = decode_json(do { local $/; <$file> });

# Net::EPP compares the arguments that it was not given. Other warnings still show.
$SIG{__WARN__} = sub { warn @_ unless $_[0] =~ m{^Use of uninitialized value.*/Net/EPP/} };

my $checks = 0;

sub same {
    my ($got, $wanted, $what) = @_;
    $_ //= 'nothing' for $got;
    $got eq $wanted or die "$what: got $got, wanted $wanted. $Net::EPP::Simple::Error\n";
    $checks++;
}

# Passes on a call's result, once the call has drawn this code.
sub answers {
    my ($code, $result) = @_;
    same($Net::EPP::Simple::Code, $code, 'the result at line ' . (caller)[2]);
    return $result;
}

sub sorted { join ' ', sort @{ $_[0] // [] } }

sub log_in {
    my ($registrar, $node) = @_;
    my ($host, $port) = split /:/, $node->{epp};
    my $epp = Net::EPP::Simple->new(
        host => $host, port => $port, timeout => 30, reconnect => 0, load_config => 0,
        user => $registrar->{id}, pass => $registrar->{password},
        cert => $registrar->{cert}, key => $registrar->{key},
        verify => 1, ca_file => $sandbox->{ca},
    );
    return answers(1000, $epp);
}

# Empties a queue, and gives the transfer statuses that it held for one domain.
sub transfer_news {
    my ($epp, $domain) = @_;
    my @news;
    for (1 .. 100) {
        my $message = $epp->request(Net::EPP::Frame::Command::Poll::Req->new);
        return "@news" if $message->code == 1300;
        same($message->code, 1301, 'poll');
        my $text = sub { $message->getElementsByLocalName($_[0])->string_value };
        push @news, $text->('trStatus') if $text->('name') eq $domain;
        my $ack = Net::EPP::Frame::Command::Poll::Ack->new;
        $ack->setMsgID($message->getElementsByLocalName('msgQ')->shift->getAttribute('id'));
        same($epp->request($ack)->code, 1000, 'acknowledgement');
    }
    die "the queue does not empty\n";
}

my $losing = log_in($sandbox->{registrars}[0], $sandbox->{nodes}[0]);
my $gaining = log_in($sandbox->{registrars}[1], $sandbox->{nodes}[-1]);
my $greeting = $losing->request(Net::EPP::Frame::Hello->new);
same($greeting->getElementsByLocalName('objURI')->size, 4, 'services in the greeting');

my $contact = sprintf 'perl-%08x', rand 2**32;
my $domain = "$contact.example";
my ($external, $renamed, $subordinate) = ("ns1.$contact.test", "ns2.$contact.test", "ns1.$domain");

# The contact.
same(answers(1000, $losing->check_contact($contact)), 1, 'a new contact is available');
answers(1000, $losing->create_contact({
    id => $contact, email => 'mira@mail.test', voice => '+31.205550100', authInfo => 'contact-1',
    postalInfo => { int => {
        name => 'Mira Holt', org => 'Holt & Daughters',
        addr => { street => ['4 Quay Side'], city => 'Delft', pc => '2611', cc => 'NL' },
    } },
}));
same(answers(1000, $losing->check_contact($contact)), 0, 'the contact is taken');
answers(1000, $losing->update_contact({ id => $contact, chg => { email => 'holt@mail.test' } }));
my $info = answers(1000, $losing->contact_info($contact));
same($info->{email}, 'holt@mail.test', 'email');
same($info->{voice}, '+31.205550100', 'voice');
same($info->{postalInfo}{int}{org}, 'Holt & Daughters', 'organization');
same($info->{postalInfo}{int}{addr}{city}, 'Delft', 'city');
answers(2201, $gaining->contact_info($contact));
same(answers(1000, $gaining->contact_info($contact, 'contact-1'))->{clID}, 'reg-a', 'sponsor');

# The external host.
same(answers(1000, $losing->check_host($external)), 1, 'a new host is available');
answers(1000, $losing->create_host({ name => $external, addrs => [] }));
same(answers(1000, $losing->check_host($external)), 0, 'the host is taken');
answers(1000, $losing->update_host({ name => $external, chg => { name => $renamed } }));
same(answers(1000, $losing->host_info($renamed))->{name}, $renamed, 'new name');

# The domain.
same(answers(1000, $losing->check_domain($domain)), 1, 'a new domain is available');
my $registration = {
    name => $domain, period => 2, ns => [$renamed], authInfo => 'domain-1',
    registrant => $contact, contacts => { admin => $contact, tech => $contact },
};
answers(1000, $losing->create_domain($registration));
answers(2302, $losing->create_domain($registration));
same(answers(1000, $gaining->check_domain($domain)), 0, 'the domain is taken on another node');

# The subordinate host.
same(answers(1000, $losing->check_host($subordinate)), 1, 'a new subordinate is available');
my ($v4, $v6) = ({ ip => '192.0.2.10', version => 'v4' }, { ip => '2001:db8::10', version => 'v6' });
answers(1000, $losing->create_host({ name => $subordinate, addrs => [$v4] }));
answers(1000, $losing->update_host({
    name => $subordinate, add => { addrs => [$v6] }, rem => { addrs => [$v4] },
}));
$info = answers(1000, $losing->host_info($subordinate));
same(sorted([map { $_->{addr} } @{ $info->{addrs} }]), $v6->{ip}, 'addresses');

# Update and renew.
answers(1000, $losing->update_domain({
    name => $domain,
    add => { ns => [$subordinate], contacts => { billing => $contact }, status => ['clientHold'] },
    rem => { contacts => { tech => $contact } },
    chg => { authInfo => 'domain-2' },
}));
$info = answers(1000, $losing->domain_info($domain));
same($info->{registrant}, $contact, 'registrant');
same(sorted([keys %{ $info->{contacts} }]), 'admin billing', 'roles');
same(sorted($info->{ns}), "$subordinate $renamed", 'name servers');
same(sorted($info->{hosts}), $subordinate, 'subordinate hosts');
same(sorted($info->{status}), 'clientHold', 'statuses');
my $year = substr $info->{crDate}, 0, 4;
same(substr($info->{exDate}, 0, 4), $year + 2, 'expiry');
answers(1000, $losing->renew_domain({
    name => $domain, cur_exp_date => substr($info->{exDate}, 0, 10), period => 3,
}));
same(substr(answers(1000, $losing->domain_info($domain))->{exDate}, 0, 4), $year + 5, 'renewal');

# Transfer.
answers(2202, $gaining->domain_transfer_request($domain, 'domain-1', 1));
same(answers(1001, $gaining->domain_transfer_request($domain, 'domain-2', 1))->{reID},
    'reg-b', 'requester');
same(answers(1000, $losing->domain_transfer_query($domain))->{trStatus}, 'pending', 'transfer');
same(transfer_news($losing, $domain), 'pending', "the losing registrar's messages");
answers(1000, $losing->domain_transfer_approve($domain));
same((split ' ', transfer_news($gaining, $domain))[-1], 'clientApproved', 'the last message');
same(answers(1000, $gaining->domain_info($domain))->{clID}, 'reg-b', "the domain's sponsor");
same(answers(1000, $gaining->host_info($subordinate))->{clID}, 'reg-b', "the host's sponsor");

# Delete.
answers(2305, $losing->delete_contact($contact));
answers(1000, $gaining->update_domain({ name => $domain, rem => { ns => [$subordinate] } }));
answers(1000, $gaining->delete_host($subordinate));
answers(1001, $gaining->delete_domain($domain));
same(system($ENV{EPPCLUSTER_BINARY}, qw(clock advance 36d)), 0, 'moving the clock');
answers(1000, $losing->delete_host($renamed));
answers(1000, $losing->delete_contact($contact));
answers(2303, $losing->domain_info($domain));
answers(2303, $losing->host_info($_)) for $renamed, $subordinate;
answers(2303, $losing->contact_info($contact));
same($_->logout, 1, 'logout') for $losing, $gaining;

print "$checks checks hold\n";
