//! The result codes of RFC 5730 section 3 that this server sends, with their fixed texts.

macro_rules! result_codes {
    ($($name:ident = $number:literal, $text:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum ResultCode {
            $($name = $number,)+
        }

        impl ResultCode {
            pub fn digits(self) -> &'static str {
                match self {
                    $(Self::$name => stringify!($number),)+
                }
            }

            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)+
                }
            }
        }
    };
}

result_codes! {
    Success = 1000, "Command completed successfully";
    ActionPending = 1001, "Command completed successfully; action pending";
    NoMessages = 1300, "Command completed successfully; no messages";
    AckToDequeue = 1301, "Command completed successfully; ack to dequeue";
    EndingSession = 1500, "Command completed successfully; ending session";
    UnknownCommand = 2000, "Unknown command";
    SyntaxError = 2001, "Command syntax error";
    UseError = 2002, "Command use error";
    ParameterMissing = 2003, "Required parameter missing";
    RangeError = 2004, "Parameter value range error";
    ValueSyntaxError = 2005, "Parameter value syntax error";
    UnimplementedVersion = 2100, "Unimplemented protocol version";
    UnimplementedCommand = 2101, "Unimplemented command";
    UnimplementedOption = 2102, "Unimplemented option";
    UnimplementedExtension = 2103, "Unimplemented extension";
    BillingFailure = 2104, "Billing failure";
    NotEligibleForTransfer = 2106, "Object is not eligible for transfer";
    AuthenticationError = 2200, "Authentication error";
    AuthorizationError = 2201, "Authorization error";
    InvalidAuthInfo = 2202, "Invalid authorization information";
    PendingTransfer = 2300, "Object pending transfer";
    NotPendingTransfer = 2301, "Object not pending transfer";
    ObjectExists = 2302, "Object exists";
    ObjectDoesNotExist = 2303, "Object does not exist";
    StatusProhibits = 2304, "Object status prohibits operation";
    AssociationProhibits = 2305, "Object association prohibits operation";
    PolicyError = 2306, "Parameter value policy error";
    UnimplementedService = 2307, "Unimplemented object service";
    DataPolicyViolation = 2308, "Data management policy violation";
    Failed = 2400, "Command failed";
    FailedClosing = 2500, "Command failed; server closing connection";
    AuthenticationClosing = 2501, "Authentication error; server closing connection";
    SessionLimit = 2502, "Session limit exceeded; server closing connection";
}

impl ResultCode {
    pub fn number(self) -> u16 {
        self as u16
    }

    /// Codes of the form x5zz end the connection.
    pub fn closes(self) -> bool {
        self.number() / 100 % 10 == 5
    }
}
