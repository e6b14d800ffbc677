AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Passmux, a password service that speaks five vendors' APIs

# A parameter `CountryCode` is the setting PASSMUX_COUNTRY_CODE; docs/settings.md explains each.
Parameters:
  EnableQuectel: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the Quectel API}
  EnableAuthing: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve both versions of the Authing API}
  EnableKeystone: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the Keystone API}
  EnableAnqicms: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the AnQiCMS API}
  EnableCloudbase: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the CloudBase API}

  # cargo regenerate: parameters
  Argon2: {Type: String, Default: "m=19456,t=2,p=1", AllowedPattern: "m=0*([8-9]|[1-9][0-9]|[1-9][0-9]{2}|[1-9][0-9]{3}|[1-9][0-9]{4}|1[0-9]{5}|2[0-5][0-9]{4}|26[0-1][0-9]{3}|2620[0-9]{2}|2621[0-3][0-9]|26214[0-4]),t=0*([1-9][0-9]{0,4}|1[0-9]{5}|2[0-5][0-9]{4}|26[0-1][0-9]{3}|2620[0-9]{2}|2621[0-3][0-9]|26214[0-4]),p=0*([1-9][0-9]{0,3}|[1-2][0-9]{4}|3[0-1][0-9]{3}|32[0-6][0-9]{2}|327[0-5][0-9]|3276[0-8])", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The Argon2id cost of new hashes"}
  SealHashes: {Type: String, Default: "true", AllowedValues: ["true","false"], Description: "Store password hashes encrypted"}
  History: {Type: String, Default: "5", AllowedPattern: " *\\+?0*([0-9]|1[0-9]|2[0-4]) *", ConstraintDescription: "must be a whole number from 0 to 24", Description: "How many recent passwords cannot be reused, counting the current one"}
  BlockCommon: {Type: String, Default: "true", AllowedValues: ["true","false"], Description: "Refuse about 100,000 common passwords, in upper or lower case"}
  BlockWords: {Type: String, Default: "", Description: "Words that no new password may contain, joined by commas"}
  BreachUrl: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origin of a Pwned Passwords range service"}
  MinLength: {Type: String, Default: "0", AllowedPattern: " *\\+?0*(0|[1-9][0-9]{0,1}|1[0-1][0-9]|12[0-8]) *", ConstraintDescription: "must be a whole number from 0 to 128", Description: "The least length of a new password; 0 is off"}
  MinClasses: {Type: String, Default: "0", AllowedPattern: " *\\+?0*([0-4]) *", ConstraintDescription: "must be a whole number from 0 to 4", Description: "How many of upper case, lower case, digits and special characters a password needs; 0 is off"}
  MaxRepeat: {Type: String, Default: "0", AllowedPattern: " *\\+?0*(0|[1-9][0-9]{0,1}|1[0-1][0-9]|12[0-8]) *", ConstraintDescription: "must be a whole number from 0 to 128", Description: "How often one character may come in a row; 0 is off"}
  MinAgeMinutes: {Type: String, Default: "0", AllowedPattern: " *\\+?0*(0|[1-9][0-9]{0,4}|[1-4][0-9]{5}|5[0-1][0-9]{4}|52[0-4][0-9]{3}|525[0-5][0-9]{2}|525600) *", ConstraintDescription: "must be a whole number from 0 to 525600", Description: "How long a user has to wait between a password change or reset and the next change; 0 is off"}
  MaxAgeDays: {Type: String, Default: "0", AllowedPattern: " *\\+?0*(0|[1-9][0-9]{0,3}|[1-2][0-9]{4}|3[0-5][0-9]{3}|36[0-4][0-9]{2}|36500) *", ConstraintDescription: "must be a whole number from 0 to 36500", Description: "The age at which a password expires; 0 is off"}
  LockoutAttempts: {Type: String, Default: "5", AllowedPattern: " *\\+?0*([1-9][0-9]{0,8}|1000000000) *", ConstraintDescription: "must be a whole number from 1 to 1000000000", Description: "How many wrong passwords lock a caller out"}
  LockoutSeconds: {Type: String, Default: "900", AllowedPattern: " *\\+?0*([1-9][0-9]{0,6}|[1-2][0-9]{7}|30[0-9]{6}|31[0-4][0-9]{5}|315[0-2][0-9]{4}|3153[0-5][0-9]{3}|31536000) *", ConstraintDescription: "must be a whole number from 1 to 31536000", Description: "How long wrong passwords are remembered after the last one, and so how long a lock lasts"}
  ChangeEnds: {Type: String, Default: "others", AllowedValues: ["others","all"], Description: "Which sessions a password change ends"}
  SessionMaxDays: {Type: String, Default: "off", AllowedPattern: "off|0*(0|[1-9][0-9]{0,3}|[1-2][0-9]{4}|3[0-5][0-9]{3}|36[0-4][0-9]{2}|36500)", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The age at which a session ends, however often it is refreshed; a number, or off"}
  PublicUrl: {Type: String, Default: "", AllowedPattern: "[^!-~]*(([Hh][Tt][Tt][Pp][Ss]?://[^\\s/:?#@\"\\\\*][^\\s?#@\"\\\\*]*)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The URL that Passmux writes into catalogs, links and OIDC discovery"}
  CorsOrigins: {Type: String, Default: "*", AllowedPattern: "[^!-~]*((\\*|[A-Za-z0-9+.~-]*://[^\\s/?#@*,]+/*([^!-~]*,[^!-~]*[A-Za-z0-9+.~-]*://[^\\s/?#@*,]+/*)*)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origins whose web pages may call Passmux and send cookies, joined by commas"}
  CountryCode: {Type: String, Default: "86", AllowedPattern: "(1|7|20|27|3[0-4]|36|39|4[0-1]|4[3-9]|5[1-8]|6[0-6]|8[1-2]|84|86|9[0-5]|98|2[1-6][0-9]|2[8-9][0-9]|35[0-9]|3[7-8][0-9]|42[0-9]|50[0-9]|59[0-9]|6[7-9][0-9]|80[0-9]|83[0-9]|85[0-9]|8[7-9][0-9]|9[6-7][0-9]|99[0-9])", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The country of phone numbers that are typed without + or 00"}
  SourceFailures: {Type: String, Default: "100", AllowedPattern: "off|0*(0|[1-9][0-9]{0,5}|1000000)", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The most wrong passwords from one IP address in an hour, over all accounts; a number, or off"}
  SourceSends: {Type: String, Default: "100", AllowedPattern: "off|0*(0|[1-9][0-9]{0,5}|1000000)", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The most codes that one IP address may request in an hour, over all accounts; a number, or off"}
  EmailFrom: {Type: String, Default: "", AllowedPattern: "[^!-~]*(([^\\s@<>()\\[\\],;:\\\\\"]+@[^\\s@<>()\\[\\],;:\\\\\"]+|[^<>\\x00-\\x1f]*<[^\\s@<>()\\[\\],;:\\\\\"]+@[^\\s@<>()\\[\\],;:\\\\\"]+>)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The sender of e-mail, as ADDRESS or NAME <ADDRESS>"}
  SmtpUrl: {Type: String, Default: "", AllowedPattern: "[^!-~]*((smtps?://[A-Za-z0-9.-]+(:([1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "A mail server to use in place of SES"}
  Sms: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Send text messages by SNS"}
  WebhookUrl: {Type: String, Default: "", AllowedPattern: "[^!-~]*(((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?(/[A-Za-z0-9._~%!$&'()*+,;=:@/-]*)?)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "An HTTPS endpoint that gets the messages which have no other sender"}
  CodeIntervalSeconds: {Type: String, Default: "60", AllowedPattern: " *\\+?0*(0|[1-9][0-9]{0,3}|[1-7][0-9]{4}|8[0-5][0-9]{3}|86[0-3][0-9]{2}|86400) *", ConstraintDescription: "must be a whole number from 0 to 86400", Description: "The least time between two codes to one address or number"}
  CodesPerDay: {Type: String, Default: "10", AllowedPattern: " *\\+?0*([1-9][0-9]{0,3}|10000) *", ConstraintDescription: "must be a whole number from 1 to 10000", Description: "The most codes to one address or number in any 24 hours"}
  AppName: {Type: String, Default: "", AllowedPattern: "[^!-~]*(([^\\x00-\\x1f\\x7f-\\x9f]{1,40})[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "Your app's name, which stands at the start of every message and in authenticator apps"}
  UpstreamApps: {Type: String, Default: "", Description: "The ids of your apps at the old service, joined by commas"}
  UpstreamListed: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Whether every user of the old service has been imported"}
  SelfService: {Type: String, Default: "none", AllowedPattern: "none|all|(sign_up|code_sign_in|profile|contacts|delete|mfa)(, ?(sign_up|code_sign_in|profile|contacts|delete|mfa))*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "What users may do by themselves: none, all, or some of sign_up, code_sign_in, profile, contacts, delete and mfa, joined by commas"}
  RecentMinutes: {Type: String, Default: "15", AllowedPattern: "off|[0-9]{1,5}", ConstraintDescription: "is not valid; see docs/settings.md", Description: "For how many minutes a sign-in counts as reauthentication"}
  SourceSignUps: {Type: String, Default: "20", AllowedPattern: "off|0*(0|[1-9][0-9]{0,5}|1000000)", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The most sign-ups from one IP address in an hour; a number, or off"}
  SmsCountries: {Type: String, Default: "", AllowedPattern: "(\\+?(1|7|20|27|3[0-4]|36|39|4[0-1]|4[3-9]|5[1-8]|6[0-6]|8[1-2]|84|86|9[0-5]|98|2[1-6][0-9]|2[8-9][0-9]|35[0-9]|3[7-8][0-9]|42[0-9]|50[0-9]|59[0-9]|6[7-9][0-9]|80[0-9]|83[0-9]|85[0-9]|8[7-9][0-9]|9[6-7][0-9]|99[0-9])(, ?\\+?(1|7|20|27|3[0-4]|36|39|4[0-1]|4[3-9]|5[1-8]|6[0-6]|8[1-2]|84|86|9[0-5]|98|2[1-6][0-9]|2[8-9][0-9]|35[0-9]|3[7-8][0-9]|42[0-9]|50[0-9]|59[0-9]|6[7-9][0-9]|80[0-9]|83[0-9]|85[0-9]|8[7-9][0-9]|9[6-7][0-9]|99[0-9]))*)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The countries whose numbers get text messages although no account has verified them"}
  SmsPerDay: {Type: String, Default: "1000", AllowedPattern: " *\\+?0*(0|[1-9][0-9]{0,7}|100000000) *", ConstraintDescription: "must be a whole number from 0 to 100000000", Description: "The most text messages in 24 hours to numbers that no account has verified"}
  Admin: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Serve the administration routes of Keystone and Authing"}
  ProxySecret: {Type: String, Default: "none", AllowedPattern: "[^!-~]*(([ -~]+)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", NoEcho: true, Description: "The secret that your proxy sends in the header X-Passmux-Proxy, or none"}
  TrustedSources: {Type: String, Default: "none", AllowedPattern: "[^!-~]*((none|[0-9A-Fa-f]*[.:][0-9A-Fa-f.:/]*( *, *[0-9A-Fa-f]*[.:][0-9A-Fa-f.:/]*)*)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The addresses or CIDR ranges of your own back ends, joined by commas, or none"}
  Language: {Type: String, Default: "both", AllowedValues: ["both","en","zh"], Description: "The language of messages"}
  EventBus: {Type: String, Default: "default", AllowedPattern: "((arn:aws[a-z-]*:events:[a-z0-9-]+:[0-9]{12}:event-bus/)?[A-Za-z0-9._/-]{1,256})?|\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The name or ARN of the EventBridge bus on which events are published"}
  QuectelDomains: {Type: String, Default: "none", AllowedPattern: "[^!-~]*((none|[^=,]+=[^,]+(,[^=,]+=[^,]+)*)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", NoEcho: true, Description: "Your Quectel apps' domain=secret pairs, joined by commas"}
  QuectelUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origin of the old Quectel service, from which accounts are adopted at sign-in"}
  AuthingUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origin of the old Authing service, from which accounts are adopted at sign-in"}
  AuthingIssuer: {Type: String, Default: "", AllowedPattern: "[^!-~]*((passmux|[Hh][Tt][Tt][Pp][Ss]?://[^\\s/:?#@\"\\\\*][^\\s?#@\"\\\\*]*)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The issuer in discovery, and in the tokens of sessions that are opened at Authing"}
  KeystoneToken: {Type: String, Default: "required", AllowedValues: ["required","optional"], Description: "Whether a password change at Keystone needs a token beside the old password"}
  KeystoneDomain: {Type: String, Default: "Default", AllowedPattern: "[^!-~]*(([^=\\x00-\\x1f\\x7f-\\x9f]+(=[^\\x00-\\x1f\\x7f-\\x9f]+)?)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "Keystone's one domain, as NAME or NAME=ID"}
  KeystoneProject: {Type: String, Default: "default", AllowedPattern: "[^!-~]*(([^=\\x00-\\x1f\\x7f-\\x9f]+(=[^\\x00-\\x1f\\x7f-\\x9f]+)?)[^!-~]*)?|.*\\{\\{resolve:.*", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The project of which every account that did not come from a Keystone is a member, as NAME or NAME=ID"}
  KeystoneUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origin of the old Keystone service, from which accounts are adopted at sign-in"}
  AnqicmsCodes: {Type: String, Default: "plain", AllowedValues: ["plain","detailed"], Description: "The code for a wrong old password at AnQiCMS, which is -1 with plain and 2001 with detailed"}
  AnqicmsVerify: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Whether a sign-up at AnQiCMS gets a link by e-mail in place of a token"}
  AnqicmsUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origin of the old AnQiCMS service, from which accounts are adopted at sign-in"}
  CloudbaseOldPassword: {Type: String, Default: "proved", AllowedValues: ["proved","optional"], Description: "Whether a password change at CloudBase always needs the old password"}
  CloudbaseUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:(0|[1-9][0-9]{0,3}|[1-5][0-9]{4}|6[0-4][0-9]{3}|65[0-4][0-9]{2}|655[0-2][0-9]|6553[0-5]))?/?)?", ConstraintDescription: "is not valid; see docs/settings.md", Description: "The origin of the old CloudBase service, from which accounts are adopted at sign-in"}
  # end

  # Hashing is bound by CPU, which Lambda hands out with memory up to one vCPU at 1,769 MB. Less
  # takes longer for about the same GB-seconds; more speeds up only the hashes that run side by side.
  MemorySize: {Type: Number, Default: 1769, MinValue: 512, MaxValue: 10240, Description: Memory of the vendors' functions in MB}
  Gateway: {Type: String, Default: http, AllowedValues: [http, rest], Description: "With rest, a REST API serves all vendors, and can have a web ACL"}
  WebAclArn: {Type: String, Default: "", AllowedPattern: "(arn:aws[a-z-]*:wafv2:[a-z0-9-]+:[0-9]{12}:regional/webacl/.+)?", Description: A regional web ACL of AWS WAF for the REST APIs; optional}
  ThrottleRate: {Type: Number, Default: 100, MinValue: 1, Description: Requests a second on each route}
  ThrottleBurst: {Type: Number, Default: 200, MinValue: 1, Description: Burst of requests on each route}
  LogRetentionDays: {Type: Number, Default: 90, AllowedValues: [1, 3, 7, 14, 30, 60, 90, 180, 365, 731, 1827, 3653], Description: How long logs are kept}
  AlarmTopicArn: {Type: String, Default: "", Description: An SNS topic for the alarms; optional}
  LockoutAlarmThreshold: {Type: Number, Default: 20, MinValue: 1, Description: Locks in five minutes that raise an alarm}
  SourceRefusalAlarmThreshold: {Type: Number, Default: 20, MinValue: 1, Description: Requests refused by a limit per source in 15 minutes that raise an alarm}
  SmsSpendAlarmUsd: {Type: Number, Default: 0.8, MinValue: 0, Description: "The month's spending on text messages that raises an alarm; keep it under the account's limit"}
  DomainName: {Type: String, Default: "", Description: A custom domain; optional}
  CertificateArn: {Type: String, Default: "", Description: Its ACM certificate in this region}

Rules:
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn
  WebAclNeedsRest:
    RuleCondition: !Not [!Equals [!Ref WebAclArn, ""]]
    Assertions:
      - Assert: !Equals [!Ref Gateway, rest]
        AssertDescription: WebAclArn needs Gateway=rest
  SmtpNeedsASender:
    RuleCondition: !Not [!Equals [!Ref SmtpUrl, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref EmailFrom, ""]]
        AssertDescription: SmtpUrl needs EmailFrom
  # cargo regenerate: rules
  QuectelHasRoomForMinLength:
    RuleCondition: !Equals [!Ref EnableQuectel, "true"]
    Assertions:
      - Assert: !Not [{"Fn::Contains": [["21","22","23","24","25","26","27","28","29","30","31","32","33","34","35","36","37","38","39","40","41","42","43","44","45","46","47","48","49","50","51","52","53","54","55","56","57","58","59","60","61","62","63","64","65","66","67","68","69","70","71","72","73","74","75","76","77","78","79","80","81","82","83","84","85","86","87","88","89","90","91","92","93","94","95","96","97","98","99","100","101","102","103","104","105","106","107","108","109","110","111","112","113","114","115","116","117","118","119","120","121","122","123","124","125","126","127","128"], !Ref MinLength]}]
        AssertDescription: With EnableQuectel, MinLength is 20 at most
  KeystoneHasRoomForMinLength:
    RuleCondition: !Equals [!Ref EnableKeystone, "true"]
    Assertions:
      - Assert: !Not [{"Fn::Contains": [["33","34","35","36","37","38","39","40","41","42","43","44","45","46","47","48","49","50","51","52","53","54","55","56","57","58","59","60","61","62","63","64","65","66","67","68","69","70","71","72","73","74","75","76","77","78","79","80","81","82","83","84","85","86","87","88","89","90","91","92","93","94","95","96","97","98","99","100","101","102","103","104","105","106","107","108","109","110","111","112","113","114","115","116","117","118","119","120","121","122","123","124","125","126","127","128"], !Ref MinLength]}]
        AssertDescription: With EnableKeystone, MinLength is 32 at most
  CloudbaseHasRoomForMinLength:
    RuleCondition: !Equals [!Ref EnableCloudbase, "true"]
    Assertions:
      - Assert: !Not [{"Fn::Contains": [["65","66","67","68","69","70","71","72","73","74","75","76","77","78","79","80","81","82","83","84","85","86","87","88","89","90","91","92","93","94","95","96","97","98","99","100","101","102","103","104","105","106","107","108","109","110","111","112","113","114","115","116","117","118","119","120","121","122","123","124","125","126","127","128"], !Ref MinLength]}]
        AssertDescription: With EnableCloudbase, MinLength is 64 at most
  # end

Conditions:
  QuectelIsOn: !Equals [!Ref EnableQuectel, "true"]
  AuthingIsOn: !Equals [!Ref EnableAuthing, "true"]
  KeystoneIsOn: !Equals [!Ref EnableKeystone, "true"]
  AnqicmsIsOn: !Equals [!Ref EnableAnqicms, "true"]
  CloudbaseIsOn: !Equals [!Ref EnableCloudbase, "true"]
  QuectelAdopts: !Not [!Equals [!Ref QuectelUpstream, ""]]
  AuthingAdopts: !Not [!Equals [!Ref AuthingUpstream, ""]]
  KeystoneAdopts: !Not [!Equals [!Ref KeystoneUpstream, ""]]
  AnqicmsAdopts: !Not [!Equals [!Ref AnqicmsUpstream, ""]]
  CloudbaseAdopts: !Not [!Equals [!Ref CloudbaseUpstream, ""]]
  Adopts: !Or
    - !Condition QuectelAdopts
    - !Condition AuthingAdopts
    - !Condition KeystoneAdopts
    - !Condition AnqicmsAdopts
    - !Condition CloudbaseAdopts
  # A list has a word if taking the word out changes it.
  HasSelfService: !Not [!Equals [!Ref SelfService, none]]
  WritesNames: !Or
    - !Equals [!Ref SelfService, all]
    - !Not [!Equals [!Join ["", !Split [sign_up, !Ref SelfService]], !Ref SelfService]]
    - !Not [!Equals [!Join ["", !Split [profile, !Ref SelfService]], !Ref SelfService]]
    - !Not [!Equals [!Join ["", !Split [contacts, !Ref SelfService]], !Ref SelfService]]
  Deletes: !Or
    - !Equals [!Ref SelfService, all]
    - !Not [!Equals [!Join ["", !Split [delete, !Ref SelfService]], !Ref SelfService]]
  LimitsFailures: !Not [!Or [!Equals [!Ref SourceFailures, "off"], !Equals [!Ref SourceFailures, "0"]]]
  KeepsQuotas: !Or
    - !Condition HasSelfService
    - !Condition LimitsFailures
    - !Not [!Or [!Equals [!Ref SourceSends, "off"], !Equals [!Ref SourceSends, "0"]]]
  Administers: !Equals [!Ref Admin, "true"]
  RemovesAccounts: !Or [!Condition Deletes, !Condition Administers]
  SendsEmail: !And
    - !Not [!Equals [!Ref EmailFrom, ""]]
    - !Equals [!Join ["", !Split [" ", !Ref SmtpUrl]], ""]
  SendsSms: !Equals [!Ref Sms, "true"]
  BusIsUnset: !Equals [!Ref EventBus, ""]
  BusIsArn: !Not [!Equals [!Join ["", !Split [":event-bus/", !Ref EventBus]], !Ref EventBus]]
  IsRest: !Equals [!Ref Gateway, rest]
  QuectelIsOnRest: !And [!Condition QuectelIsOn, !Condition IsRest]
  AuthingIsOnRest: !And [!Condition AuthingIsOn, !Condition IsRest]
  KeystoneIsOnRest: !And [!Condition KeystoneIsOn, !Condition IsRest]
  AnqicmsIsOnRest: !And [!Condition AnqicmsIsOn, !Condition IsRest]
  CloudbaseIsOnRest: !And [!Condition CloudbaseIsOn, !Condition IsRest]
  HasWebAcl: !And [!Not [!Equals [!Ref WebAclArn, ""]], !Condition IsRest]
  TakesAnyOrigin: !Equals [!Ref CorsOrigins, "*"]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]
  CloudbaseHasDomain: !And [!Condition CloudbaseIsOn, !Condition HasDomain]
  CloudbaseHasWebAcl: !And [!Condition CloudbaseIsOn, !Condition HasWebAcl]
  CloudbaseHasNoAccessLog: !And [!Condition CloudbaseIsOn, !Not [!Condition IsRest]]
  IsBehindProxy: !Not
    - !Or
      - !Equals [!Join ["", !Split [" ", !Ref PublicUrl]], ""]
      - !Equals [!Join ["", !Split [" ", !Ref ProxySecret]], ""]
      - !Equals [!Ref ProxySecret, "none"]
      - !Equals [!Ref ProxySecret, "None"]
      - !Equals [!Ref ProxySecret, "NONE"]
      - !Equals [!Ref ProxySecret, "off"]
      - !Equals [!Ref ProxySecret, "Off"]
      - !Equals [!Ref ProxySecret, "OFF"]
  PublicUrlIsReference: !Not [!Equals [!Join ["", !Split ["{{", !Ref PublicUrl]], !Ref PublicUrl]]
  # Elsewhere Lambda looks for no loops, and has no setting for them.
  LambdaDetectsLoops: !And
    - !Equals [!Ref AWS::Partition, aws]
    - !Not [!Equals [!Ref AWS::Region, mx-central-1]]
    - !Not [!Equals [!Ref AWS::Region, ap-southeast-6]]

Globals:
  Function:
    Runtime: provided.al2023
    Handler: bootstrap
    Architectures: [x86_64]
    MemorySize: !Ref MemorySize
    # A request gives up by itself after 8 seconds, in its vendor's envelope.
    Timeout: 15
    LoggingConfig: {LogGroup: !Ref Logs}
    Environment:
      Variables:
        PASSMUX_STACK: !Ref AWS::StackName
        PASSMUX_TABLE: !Ref Table
        PASSMUX_KEYS: !Ref Keys
        # Each function has only its own vendor's old service, and has to know whether there is any.
        PASSMUX_ANY_UPSTREAM: !If [Adopts, "true", ""]
        # cargo regenerate: variables
        PASSMUX_ARGON2: !Ref Argon2
        PASSMUX_SEAL_HASHES: !Ref SealHashes
        PASSMUX_HISTORY: !Ref History
        PASSMUX_BLOCK_COMMON: !Ref BlockCommon
        PASSMUX_BLOCK_WORDS: !Ref BlockWords
        PASSMUX_BREACH_URL: !Ref BreachUrl
        PASSMUX_MIN_LENGTH: !Ref MinLength
        PASSMUX_MIN_CLASSES: !Ref MinClasses
        PASSMUX_MAX_REPEAT: !Ref MaxRepeat
        PASSMUX_MIN_AGE_MINUTES: !Ref MinAgeMinutes
        PASSMUX_MAX_AGE_DAYS: !Ref MaxAgeDays
        PASSMUX_LOCKOUT_ATTEMPTS: !Ref LockoutAttempts
        PASSMUX_LOCKOUT_SECONDS: !Ref LockoutSeconds
        PASSMUX_CHANGE_ENDS: !Ref ChangeEnds
        PASSMUX_SESSION_MAX_DAYS: !Ref SessionMaxDays
        PASSMUX_PUBLIC_URL: !Ref PublicUrl
        PASSMUX_CORS_ORIGINS: !Ref CorsOrigins
        PASSMUX_COUNTRY_CODE: !Ref CountryCode
        PASSMUX_SOURCE_FAILURES: !Ref SourceFailures
        PASSMUX_SOURCE_SENDS: !Ref SourceSends
        PASSMUX_EMAIL_FROM: !Ref EmailFrom
        PASSMUX_SMTP_URL: !Ref SmtpUrl
        PASSMUX_SMS: !Ref Sms
        PASSMUX_WEBHOOK_URL: !Ref WebhookUrl
        PASSMUX_CODE_INTERVAL_SECONDS: !Ref CodeIntervalSeconds
        PASSMUX_CODES_PER_DAY: !Ref CodesPerDay
        PASSMUX_APP_NAME: !Ref AppName
        PASSMUX_UPSTREAM_APPS: !Ref UpstreamApps
        PASSMUX_UPSTREAM_LISTED: !Ref UpstreamListed
        PASSMUX_SELF_SERVICE: !Ref SelfService
        PASSMUX_RECENT_MINUTES: !Ref RecentMinutes
        PASSMUX_SOURCE_SIGN_UPS: !Ref SourceSignUps
        PASSMUX_SMS_COUNTRIES: !Ref SmsCountries
        PASSMUX_SMS_PER_DAY: !Ref SmsPerDay
        PASSMUX_ADMIN: !Ref Admin
        # end

Resources:
  Table:
    Type: AWS::DynamoDB::Table
    DependsOn: Preflight
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - !If [Administers, {AttributeName: id, AttributeType: S}, !Ref AWS::NoValue]
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      # For administrators' lists. It has no hash, and a sign-in does not write to it.
      GlobalSecondaryIndexes: !If
        - Administers
        - - IndexName: accounts
            KeySchema:
              - {AttributeName: sk, KeyType: HASH}
              - {AttributeName: id, KeyType: RANGE}
            Projection:
              ProjectionType: INCLUDE
              NonKeyAttributes: [
                v, username, email, phone, disabled, disabled_as, created_at, updated_at, password_changed_at, delete_at,
                p_nickname, p_real_name, p_given_name, p_family_name, p_external_id, p_company, p_country, p_province, p_city]
        - !Ref AWS::NoValue
      TimeToLiveSpecification: {AttributeName: expires_at, Enabled: true}
      StreamSpecification: {StreamViewType: NEW_AND_OLD_IMAGES}
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      SSESpecification: {SSEEnabled: true}

  # It has no value until `passmux keys init`, so no key passes through CloudFormation. Stored hashes
  # cannot be read without it. Never give it a `Name`, which would replace it, or a `SecretString` or
  # `GenerateSecretString`, which would overwrite the keys.
  Keys:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Description: !Sub Keys of the Passmux stack ${AWS::StackName}

  # The functions wait for this, and by way of the table so do their roles. So a setting that would
  # stop one fails the deployment before any of them has changed.
  Preflight:
    Type: Custom::Preflight
    Properties:
      ServiceToken: !GetAtt PreflightFunction.Arn
      ServiceTimeout: 120
      Settings:
        PASSMUX_ENABLE_QUECTEL: !Ref EnableQuectel
        PASSMUX_ENABLE_AUTHING: !Ref EnableAuthing
        PASSMUX_ENABLE_KEYSTONE: !Ref EnableKeystone
        PASSMUX_ENABLE_ANQICMS: !Ref EnableAnqicms
        PASSMUX_ENABLE_CLOUDBASE: !Ref EnableCloudbase
        # cargo regenerate: preflight
        PASSMUX_ARGON2: !Ref Argon2
        PASSMUX_SEAL_HASHES: !Ref SealHashes
        PASSMUX_HISTORY: !Ref History
        PASSMUX_BLOCK_COMMON: !Ref BlockCommon
        PASSMUX_BLOCK_WORDS: !Ref BlockWords
        PASSMUX_BREACH_URL: !Ref BreachUrl
        PASSMUX_MIN_LENGTH: !Ref MinLength
        PASSMUX_MIN_CLASSES: !Ref MinClasses
        PASSMUX_MAX_REPEAT: !Ref MaxRepeat
        PASSMUX_MIN_AGE_MINUTES: !Ref MinAgeMinutes
        PASSMUX_MAX_AGE_DAYS: !Ref MaxAgeDays
        PASSMUX_LOCKOUT_ATTEMPTS: !Ref LockoutAttempts
        PASSMUX_LOCKOUT_SECONDS: !Ref LockoutSeconds
        PASSMUX_CHANGE_ENDS: !Ref ChangeEnds
        PASSMUX_SESSION_MAX_DAYS: !Ref SessionMaxDays
        PASSMUX_PUBLIC_URL: !Ref PublicUrl
        PASSMUX_CORS_ORIGINS: !Ref CorsOrigins
        PASSMUX_COUNTRY_CODE: !Ref CountryCode
        PASSMUX_SOURCE_FAILURES: !Ref SourceFailures
        PASSMUX_SOURCE_SENDS: !Ref SourceSends
        PASSMUX_EMAIL_FROM: !Ref EmailFrom
        PASSMUX_SMTP_URL: !Ref SmtpUrl
        PASSMUX_SMS: !Ref Sms
        PASSMUX_WEBHOOK_URL: !Ref WebhookUrl
        PASSMUX_CODE_INTERVAL_SECONDS: !Ref CodeIntervalSeconds
        PASSMUX_CODES_PER_DAY: !Ref CodesPerDay
        PASSMUX_APP_NAME: !Ref AppName
        PASSMUX_UPSTREAM_APPS: !Ref UpstreamApps
        PASSMUX_UPSTREAM_LISTED: !Ref UpstreamListed
        PASSMUX_SELF_SERVICE: !Ref SelfService
        PASSMUX_RECENT_MINUTES: !Ref RecentMinutes
        PASSMUX_SOURCE_SIGN_UPS: !Ref SourceSignUps
        PASSMUX_SMS_COUNTRIES: !Ref SmsCountries
        PASSMUX_SMS_PER_DAY: !Ref SmsPerDay
        PASSMUX_ADMIN: !Ref Admin
        PASSMUX_PROXY_SECRET: !Ref ProxySecret
        PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
        PASSMUX_LANGUAGE: !Ref Language
        PASSMUX_EVENT_BUS: !Ref EventBus
        PASSMUX_QUECTEL_DOMAINS: !Ref QuectelDomains
        PASSMUX_QUECTEL_UPSTREAM: !Ref QuectelUpstream
        PASSMUX_AUTHING_UPSTREAM: !Ref AuthingUpstream
        PASSMUX_AUTHING_ISSUER: !Ref AuthingIssuer
        PASSMUX_KEYSTONE_TOKEN: !Ref KeystoneToken
        PASSMUX_KEYSTONE_DOMAIN: !Ref KeystoneDomain
        PASSMUX_KEYSTONE_PROJECT: !Ref KeystoneProject
        PASSMUX_KEYSTONE_UPSTREAM: !Ref KeystoneUpstream
        PASSMUX_ANQICMS_CODES: !Ref AnqicmsCodes
        PASSMUX_ANQICMS_VERIFY: !Ref AnqicmsVerify
        PASSMUX_ANQICMS_UPSTREAM: !Ref AnqicmsUpstream
        PASSMUX_CLOUDBASE_OLD_PASSWORD: !Ref CloudbaseOldPassword
        PASSMUX_CLOUDBASE_UPSTREAM: !Ref CloudbaseUpstream
        # end

  PreflightFunction:
    Type: AWS::Serverless::Function
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-preflight}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-preflight
      CodeUri: .
      MemorySize: 128
      # It has no use for these. It must not wait for the table, or be refused for a value that it is to judge.
      Environment:
        Variables:
          PASSMUX_TABLE: none
          PASSMUX_KEYS: none
          # cargo regenerate: unset
          PASSMUX_ARGON2: none
          PASSMUX_SEAL_HASHES: none
          PASSMUX_HISTORY: none
          PASSMUX_BLOCK_COMMON: none
          PASSMUX_BLOCK_WORDS: none
          PASSMUX_BREACH_URL: none
          PASSMUX_MIN_LENGTH: none
          PASSMUX_MIN_CLASSES: none
          PASSMUX_MAX_REPEAT: none
          PASSMUX_MIN_AGE_MINUTES: none
          PASSMUX_MAX_AGE_DAYS: none
          PASSMUX_LOCKOUT_ATTEMPTS: none
          PASSMUX_LOCKOUT_SECONDS: none
          PASSMUX_CHANGE_ENDS: none
          PASSMUX_SESSION_MAX_DAYS: none
          PASSMUX_PUBLIC_URL: none
          PASSMUX_CORS_ORIGINS: none
          PASSMUX_COUNTRY_CODE: none
          PASSMUX_SOURCE_FAILURES: none
          PASSMUX_SOURCE_SENDS: none
          PASSMUX_EMAIL_FROM: none
          PASSMUX_SMTP_URL: none
          PASSMUX_SMS: none
          PASSMUX_WEBHOOK_URL: none
          PASSMUX_CODE_INTERVAL_SECONDS: none
          PASSMUX_CODES_PER_DAY: none
          PASSMUX_APP_NAME: none
          PASSMUX_UPSTREAM_APPS: none
          PASSMUX_UPSTREAM_LISTED: none
          PASSMUX_SELF_SERVICE: none
          PASSMUX_RECENT_MINUTES: none
          PASSMUX_SOURCE_SIGN_UPS: none
          PASSMUX_SMS_COUNTRIES: none
          PASSMUX_SMS_PER_DAY: none
          PASSMUX_ADMIN: none
          # end

  # CORS is left to the functions, since the gateway's would drop their headers.
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: $default
      # Beside the REST API this one stays, shut, so that it has the same URL after a switch back.
      DisableExecuteApiEndpoint: !If [IsRest, true, false]
      DefaultRouteSettings:
        ThrottlingRateLimit: !Ref ThrottleRate
        ThrottlingBurstLimit: !Ref ThrottleBurst
      # Nothing of the URL is logged: Quectel's passwords and CloudBase's sudo token travel in it.
      AccessLogSettings:
        DestinationArn: !GetAtt AccessLogs.Arn
        Format: >-
          {"time":"$context.requestTime","gateway_request_id":"$context.requestId",
          "request_id":"$context.integration.requestId","source":"$context.identity.sourceIp",
          "route":"$context.routeKey","status":"$context.status",
          "duration_ms":"$context.responseLatency","error":"$context.error.responseType"}
      # Written out because SAM's own events would add a statement for each route to the function's policy.
      DefinitionBody:
        openapi: "3.0.1"
        info: {title: !Ref AWS::StackName, version: "1.0"}
        paths:
          # cargo regenerate: http
          "/v2/enduser/enduserapi/setUserPwd": !If [QuectelIsOn, {put: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/emailPwdLogin": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/phonePwdLogin": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/userInfo": !If [QuectelIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/refreshToken": !If [QuectelIsOn, {put: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/userLogout": !If [QuectelIsOn, {delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/mail/enduserapi/v2/sendEmail": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/sms/enduserapi/v2/sendPhoneSmsCode": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/userPwdReset": !If [QuectelIsOn, {put: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/emailPwdRegister": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/phonePwdRegister": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/v2/emailPwdRegister": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/v2/phonePwdRegister": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/emailIsRegister": !If [QuectelIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/phoneIsRegister": !If [QuectelIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/phoneSmsCodeLogin": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/sendEmailRegisterCode": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/sendEmailRepwdCode": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/sendEmail": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/sms/enduserapi/sendPhoneSmsCode": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/sms/enduserapi/validateSmsCode": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/validateEmailCodeByUser": !If [QuectelIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/sms/enduserapi/validateInternationalPhone": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/setUserInfo": !If [QuectelIsOn, {put: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/setPhone": !If [QuectelIsOn, {put: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/relationPhone": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/relationEmail": !If [QuectelIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/deletePhoneRelation": !If [QuectelIsOn, {delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/deleteEmailRelation": !If [QuectelIsOn, {delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/enduser/enduserapi/userDelete": !If [QuectelIsOn, {delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v2/{proxy+}": !If [QuectelIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/update-password": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/system": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/check-app-id-secret": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/signin": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/mfa-totp-verify": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/list-enrolled-factors": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/list-factors-to-enroll": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/get-factor": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/get-profile": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/send-email": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/send-sms": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/verify-reset-password-request": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/reset-password": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/signup": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/validate-password": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/update-profile": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/get-security-info": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/bind-email": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/bind-phone": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/unbind-email": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/unbind-phone": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/verify-update-email-request": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/verify-update-phone-request": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/update-email": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/update-phone": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/verify-delete-account-request": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/delete-account": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/send-enroll-factor-request": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/enroll-factor": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/reset-factor": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/get-management-token": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/get-user": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/list-users": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/create-user": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/update-user": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/delete-users-batch": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/kick-users": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/get-user-mfa-info": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/import-otp": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/token": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/token/revocation": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/.well-known/jwks.json": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/.well-known/jwks.json": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/.well-known/openid-configuration": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/token/introspection": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/me": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}, post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/.well-known/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/graphql/v2": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/.well-known": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/applications/{app_id}/public-config": !If [AuthingIsOn, {get: {responses: {}, parameters: [{name: "app_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/applications/{app_id}/components-public-config/guard": !If [AuthingIsOn, {get: {responses: {}, parameters: [{name: "app_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/cdn/svg-string/guard": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/cdn/logo.svg": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/cdn/questions-send-ok.png": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/login/account": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/interaction/authFlow": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/mfa/totp/verify": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/mfa/totp/recovery": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/mfa/authenticator": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/users/me": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/users/login/check-status": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/logout": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/users/find": !If [AuthingIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/email/send": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/sms/send": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/users/password/forget/check-code": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/users/password/password-reset": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/login/phone-code": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/login/email-code": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/register-email": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/register-username": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/register-phone-code": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/register-email-code": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/register/email-code": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/mfa/totp/associate": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}, delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/mfa/totp/associate/confirm": !If [AuthingIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/graphql/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/interaction/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/cas/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/cas-idp/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/login/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oauth/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/users/{user_id}/password": !If [KeystoneIsOn, {post: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/users/{user_id}": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, patch: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3.0/OS-SECURITYPOLICY/domains/{domain_id}/password-policy": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "domain_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/auth/tokens": !If [KeystoneIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, head: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/auth/projects": !If [KeystoneIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/users/{user_id}/projects": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/auth/catalog": !If [KeystoneIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/credentials": !If [KeystoneIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/credentials/{credential_id}": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "credential_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, patch: {responses: {}, parameters: [{name: "credential_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, parameters: [{name: "credential_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/": !If [KeystoneIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3": !If [KeystoneIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/users": !If [KeystoneIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/domains": !If [KeystoneIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/domains/{domain_id}": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "domain_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/projects": !If [KeystoneIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/projects/{project_id}": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "project_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, parameters: [{name: "project_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/roles": !If [KeystoneIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/roles/{role_id}": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/projects/{project_id}/users/{user_id}/roles/{role_id}": !If [KeystoneIsOn, {put: {responses: {}, parameters: [{name: "project_id", in: path, required: true}, {name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, head: {responses: {}, parameters: [{name: "project_id", in: path, required: true}, {name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, parameters: [{name: "project_id", in: path, required: true}, {name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/domains/{domain_id}/users/{user_id}/roles/{role_id}": !If [KeystoneIsOn, {put: {responses: {}, parameters: [{name: "domain_id", in: path, required: true}, {name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, head: {responses: {}, parameters: [{name: "domain_id", in: path, required: true}, {name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, parameters: [{name: "domain_id", in: path, required: true}, {name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/system/users/{user_id}/roles/{role_id}": !If [KeystoneIsOn, {put: {responses: {}, parameters: [{name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, head: {responses: {}, parameters: [{name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, delete: {responses: {}, parameters: [{name: "user_id", in: path, required: true}, {name: "role_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3/role_assignments": !If [KeystoneIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3.0/OS-USER/users": !If [KeystoneIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/v3.0/OS-USER/users/{user_id}": !If [KeystoneIsOn, {get: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}, put: {responses: {}, parameters: [{name: "user_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "$default": !If [KeystoneIsOn, {x-amazon-apigateway-any-method: {responses: {}, isDefaultRoute: true, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/user/password": !If [AnqicmsIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/login": !If [AnqicmsIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/user/detail": !If [AnqicmsIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}, post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/logout": !If [AnqicmsIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}, x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/verify/email": !If [AnqicmsIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}, get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/password/reset": !If [AnqicmsIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/register": !If [AnqicmsIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/verify/email/confirm": !If [AnqicmsIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/captcha": !If [AnqicmsIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/{proxy+}": !If [AnqicmsIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/password": !If [CloudbaseIsOn, {patch: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/basic/edit": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/sudo": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/signin": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/me": !If [CloudbaseIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}, delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/token": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/revoke": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/signout": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/verification": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/verification/verify": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/reset": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v2/signin/publichkey": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v2/signin/username": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v2/user/me": !If [CloudbaseIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v2/token": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/signup": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/checkIfUserExist": !If [CloudbaseIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/signin/anonymously": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/profile": !If [CloudbaseIsOn, {patch: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/contact": !If [CloudbaseIsOn, {patch: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/reauthenticate": !If [CloudbaseIsOn, {post: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/token/introspect": !If [CloudbaseIsOn, {get: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/authorized/devices/{device_id}": !If [CloudbaseIsOn, {delete: {responses: {}, parameters: [{name: "device_id", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/v1/user/revoke/all": !If [CloudbaseIsOn, {delete: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/{proxy+}": !If [CloudbaseIsOn, {x-amazon-apigateway-any-method: {responses: {}, parameters: [{name: "proxy+", in: path, required: true}], x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, payloadFormatVersion: "2.0", uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          # end

  RestApi:
    Type: AWS::Serverless::Api
    Condition: IsRest
    Properties:
      StageName: live
      EndpointConfiguration: {Type: REGIONAL}
      # SAM would see no change in a definition that only a parameter changes.
      AlwaysDeploy: true
      # Without it, SAM adds a second stage that has no throttle, log or web ACL.
      OpenApiVersion: "3.0.1"
      # An execution log has the query string, so there is none.
      MethodSettings:
        - ResourcePath: "/*"
          HttpMethod: "*"
          ThrottlingRateLimit: !Ref ThrottleRate
          ThrottlingBurstLimit: !Ref ThrottleBurst
          LoggingLevel: "OFF"
          DataTraceEnabled: false
      AccessLogSetting:
        DestinationArn: !GetAtt AccessLogs.Arn
        Format: >-
          {"time":"$context.requestTime","gateway_request_id":"$context.requestId",
          "request_id":"$context.integration.requestId","source":"$context.identity.sourceIp",
          "route":"$context.httpMethod $context.resourcePath","status":"$context.status",
          "duration_ms":"$context.responseLatency","error":"$context.error.responseType"}
      DefinitionBody:
        openapi: "3.0.1"
        info: {title: !Ref AWS::StackName, version: "1"}
        paths:
          # cargo regenerate: rest
          "/v2/{proxy+}": !If [QuectelIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${QuectelFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v3/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oidc/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/.well-known/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/v2/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/graphql/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/interaction/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/cas/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/cas-idp/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/login/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/oauth/{proxy+}": !If [AuthingIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AuthingV2Function.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/": !If [KeystoneIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/{proxy+}": !If [KeystoneIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${KeystoneFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/api/{proxy+}": !If [AnqicmsIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/logout": !If [AnqicmsIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${AnqicmsFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          "/auth/{proxy+}": !If [CloudbaseIsOn, {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}, !Ref AWS::NoValue]
          # end
        x-amazon-apigateway-gateway-responses:
          # cargo regenerate: rest errors
          THROTTLED:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"resource_exhausted","error_code":8,"error_description":"Too many requests","message":"Too many requests","msg":"Too many requests","requestId":"$context.requestId","statusCode":429}'
          REQUEST_TOO_LARGE:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"invalid_argument","error_code":3,"error_description":"The request is too large","message":"The request is too large","msg":"The request is too large","requestId":"$context.requestId","statusCode":413}'
          DEFAULT_4XX:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"permission_denied","error_code":7,"error_description":"The gateway refused the request","message":"The gateway refused the request","msg":"The gateway refused the request","requestId":"$context.requestId","statusCode":403}'
          DEFAULT_5XX:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"unavailable","error_code":14,"error_description":"The service is unavailable","message":"The service is unavailable","msg":"The service is unavailable","requestId":"$context.requestId","statusCode":503}'
          # end

  # CloudBase's SDK takes any JSON without `error` for a success, and only a REST API can reword its own
  # errors. The SDK takes a host and no path, so the stage is `auth`, with which all its paths begin.
  CloudbaseApi:
    Type: AWS::Serverless::Api
    Condition: CloudbaseIsOn
    Properties:
      Name: !Sub ${AWS::StackName}-cloudbase
      StageName: auth
      EndpointConfiguration: {Type: REGIONAL}
      AlwaysDeploy: true
      OpenApiVersion: "3.0.1"
      MethodSettings:
        - ResourcePath: "/*"
          HttpMethod: "*"
          ThrottlingRateLimit: !Ref ThrottleRate
          ThrottlingBurstLimit: !Ref ThrottleBurst
      # A REST API logs by a role of the whole account, which only Gateway=rest asks for.
      AccessLogSetting: !If
        - IsRest
        - DestinationArn: !GetAtt AccessLogs.Arn
          Format: >-
            {"time":"$context.requestTime","gateway_request_id":"$context.requestId",
            "request_id":"$context.integration.requestId","source":"$context.identity.sourceIp",
            "route":"$context.httpMethod /auth$context.resourcePath","status":"$context.status",
            "duration_ms":"$context.responseLatency","error":"$context.error.responseType"}
        - !Ref AWS::NoValue
      DefinitionBody:
        openapi: "3.0.1"
        info: {title: !Sub "${AWS::StackName}-cloudbase", version: "1"}
        paths:
          # cargo regenerate: cloudbase paths
          "/v1/user/password": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/basic/edit": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/sudo": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/signin": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/me": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/token": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/revoke": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/signout": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/verification": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/verification/verify": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/reset": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v2/signin/publichkey": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v2/signin/username": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v2/user/me": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v2/token": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/signup": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/checkIfUserExist": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/signin/anonymously": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/profile": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/contact": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/reauthenticate": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/token/introspect": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/authorized/devices/{device_id}": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/v1/user/revoke/all": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          "/{proxy+}": {x-amazon-apigateway-any-method: {responses: {}, x-amazon-apigateway-integration: {type: aws_proxy, httpMethod: POST, uri: !Sub "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions/${CloudbaseFunction.Arn}/invocations"}}}
          # end
        x-amazon-apigateway-gateway-responses:
          # cargo regenerate: cloudbase errors
          THROTTLED:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"resource_exhausted","error_code":8,"error_description":"Too many requests","message":"Too many requests","msg":"Too many requests","requestId":"$context.requestId","statusCode":429}'
          REQUEST_TOO_LARGE:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"invalid_argument","error_code":3,"error_description":"The request is too large","message":"The request is too large","msg":"The request is too large","requestId":"$context.requestId","statusCode":413}'
          DEFAULT_4XX:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"permission_denied","error_code":7,"error_description":"The gateway refused the request","message":"The gateway refused the request","msg":"The gateway refused the request","requestId":"$context.requestId","statusCode":403}'
          DEFAULT_5XX:
            responseParameters:
              gatewayresponse.header.Access-Control-Allow-Origin: !If [TakesAnyOrigin, "'*'", method.request.header.Origin]
              gatewayresponse.header.Access-Control-Allow-Credentials: !If [TakesAnyOrigin, !Ref AWS::NoValue, "'true'"]
              gatewayresponse.header.Cache-Control: "'no-store'"
            responseTemplates:
              application/json: '{"code":-1,"error":"unavailable","error_code":14,"error_description":"The service is unavailable","message":"The service is unavailable","msg":"The service is unavailable","requestId":"$context.requestId","statusCode":503}'
          # end

  # cargo regenerate: permissions
  QuectelHttpPermission:
    Type: AWS::Lambda::Permission
    Condition: QuectelIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref QuectelFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"}
  QuectelRestPermission:
    Type: AWS::Lambda::Permission
    Condition: QuectelIsOnRest
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref QuectelFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${RestApi}/*"}
  AuthingHttpPermission:
    Type: AWS::Lambda::Permission
    Condition: AuthingIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref AuthingFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"}
  AuthingRestPermission:
    Type: AWS::Lambda::Permission
    Condition: AuthingIsOnRest
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref AuthingFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${RestApi}/*"}
  AuthingV2HttpPermission:
    Type: AWS::Lambda::Permission
    Condition: AuthingIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref AuthingV2Function, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"}
  AuthingV2RestPermission:
    Type: AWS::Lambda::Permission
    Condition: AuthingIsOnRest
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref AuthingV2Function, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${RestApi}/*"}
  KeystoneHttpPermission:
    Type: AWS::Lambda::Permission
    Condition: KeystoneIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref KeystoneFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"}
  KeystoneRestPermission:
    Type: AWS::Lambda::Permission
    Condition: KeystoneIsOnRest
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref KeystoneFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${RestApi}/*"}
  AnqicmsHttpPermission:
    Type: AWS::Lambda::Permission
    Condition: AnqicmsIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref AnqicmsFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"}
  AnqicmsRestPermission:
    Type: AWS::Lambda::Permission
    Condition: AnqicmsIsOnRest
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref AnqicmsFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${RestApi}/*"}
  CloudbaseHttpPermission:
    Type: AWS::Lambda::Permission
    Condition: CloudbaseIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref CloudbaseFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${Api}/*"}
  CloudbaseRestPermission:
    Type: AWS::Lambda::Permission
    Condition: CloudbaseIsOnRest
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref CloudbaseFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${RestApi}/*"}
  CloudbaseApiPermission:
    Type: AWS::Lambda::Permission
    Condition: CloudbaseIsOn
    Properties: {Action: "lambda:InvokeFunction", FunctionName: !Ref CloudbaseFunction, Principal: apigateway.amazonaws.com, SourceArn: !Sub "arn:${AWS::Partition}:execute-api:${AWS::Region}:${AWS::AccountId}:${CloudbaseApi}/*"}
  # end

  WebAcl:
    Type: AWS::WAFv2::WebACLAssociation
    Condition: HasWebAcl
    # The linter does not see that the condition keeps an empty WebAclArn from here.
    Metadata: {cfn-lint: {config: {ignore_checks: [W1030]}}}
    Properties:
      WebACLArn: !Ref WebAclArn
      ResourceArn: !Sub
        - arn:${AWS::Partition}:apigateway:${AWS::Region}::/restapis/${RestApi}/stages/${Stage}
        - Stage: !Ref RestApi.Stage

  CloudbaseWebAcl:
    Type: AWS::WAFv2::WebACLAssociation
    Condition: CloudbaseHasWebAcl
    Metadata: {cfn-lint: {config: {ignore_checks: [W1030]}}}
    Properties:
      WebACLArn: !Ref WebAclArn
      ResourceArn: !Sub
        - arn:${AWS::Partition}:apigateway:${AWS::Region}::/restapis/${CloudbaseApi}/stages/${Stage}
        - Stage: !Ref CloudbaseApi.Stage

  Domain:
    Type: AWS::ApiGatewayV2::DomainName
    Condition: HasDomain
    # The linter does not see that the rule above keeps an empty CertificateArn from here.
    Metadata: {cfn-lint: {config: {ignore_checks: [W1030]}}}
    Properties:
      DomainName: !Ref DomainName
      DomainNameConfigurations:
        - {CertificateArn: !Ref CertificateArn, EndpointType: REGIONAL, SecurityPolicy: TLS_1_2}

  DomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: HasDomain
    Properties:
      DomainName: !Ref Domain
      ApiId: !If [IsRest, !Ref RestApi, !Ref Api]
      Stage: !If [IsRest, !Ref RestApi.Stage, !Ref Api.Stage]

  # At the custom domain, the paths under /auth go to CloudBase's own API. Apps may already be calling
  # them, so this waits until that API may call the function.
  CloudbaseDomainMapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Condition: CloudbaseHasDomain
    DependsOn: [DomainMapping, CloudbaseApiPermission]
    Properties:
      DomainName: !Ref Domain
      ApiMappingKey: auth
      ApiId: !Ref CloudbaseApi
      Stage: !Ref CloudbaseApi.Stage

  # A function can write the items that map names to accounts, and delete, only while an upstream, a
  # part of SelfService or Admin needs that.
  QuectelFunction:
    Type: AWS::Serverless::Function
    Condition: QuectelIsOn
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-quectel}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-quectel
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "D#*"]}}
            - Effect: Allow
              Action: ["dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - QuectelAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - QuectelAdopts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - QuectelAdopts
              - Effect: Allow
                Action: ["dynamodb:ConditionCheckItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "U#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeepsQuotas
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Z#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
      # cargo regenerate: quectel
      Environment:
        Variables:
          PASSMUX_QUECTEL_DOMAINS: !Ref QuectelDomains
          PASSMUX_QUECTEL_UPSTREAM: !Ref QuectelUpstream
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
          PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
      # end

  AuthingFunction:
    Type: AWS::Serverless::Function
    Condition: AuthingIsOn
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-authing}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-authing
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "D#*"]}}
            - Effect: Allow
              Action: ["dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:ConditionCheckItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "U#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeepsQuotas
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - {Effect: Allow, Action: ["dynamodb:Query"], Resource: !Sub "${Table.Arn}/index/accounts"}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["O#*"]}}
              - !Ref AWS::NoValue
      # cargo regenerate: authing
      Environment:
        Variables:
          PASSMUX_AUTHING_UPSTREAM: !Ref AuthingUpstream
          PASSMUX_AUTHING_ISSUER: !Ref AuthingIssuer
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
          PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
      # end

  AuthingV2Function:
    Type: AWS::Serverless::Function
    Condition: AuthingIsOn
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-authing-v2}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-authing-v2
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "D#*"]}}
            - Effect: Allow
              Action: ["dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:ConditionCheckItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "U#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeepsQuotas
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
      # cargo regenerate: authing-v2
      Environment:
        Variables:
          PASSMUX_AUTHING_UPSTREAM: !Ref AuthingUpstream
          PASSMUX_AUTHING_ISSUER: !Ref AuthingIssuer
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
          PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
      # end

  KeystoneFunction:
    Type: AWS::Serverless::Function
    Condition: KeystoneIsOn
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-keystone}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-keystone
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
            - Effect: Allow
              Action: ["dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*"]}}
            - !If
              - KeystoneAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "X#*", "T#PROJECTS", "T#ROLES"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeystoneAdopts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeystoneAdopts
              - Effect: Allow
                Action: ["dynamodb:ConditionCheckItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "U#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - LimitsFailures
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - {Effect: Allow, Action: ["dynamodb:Query"], Resource: !Sub "${Table.Arn}/index/accounts"}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["T#PROJECTS", "T#ROLES"]}}
              - !Ref AWS::NoValue
            - !If
              - Administers
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["T#PROJECTS", "T#ROLES", "T#DELETED#*"]}}
              - !Ref AWS::NoValue
      # cargo regenerate: keystone
      Environment:
        Variables:
          PASSMUX_KEYSTONE_TOKEN: !Ref KeystoneToken
          PASSMUX_KEYSTONE_DOMAIN: !Ref KeystoneDomain
          PASSMUX_KEYSTONE_PROJECT: !Ref KeystoneProject
          PASSMUX_KEYSTONE_UPSTREAM: !Ref KeystoneUpstream
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
          PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
      # end

  AnqicmsFunction:
    Type: AWS::Serverless::Function
    Condition: AnqicmsIsOn
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-anqicms}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-anqicms
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "D#*"]}}
            - Effect: Allow
              Action: ["dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - AnqicmsAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - AnqicmsAdopts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - AnqicmsAdopts
              - Effect: Allow
                Action: ["dynamodb:ConditionCheckItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "U#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeepsQuotas
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - HasSelfService
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
      # cargo regenerate: anqicms
      Environment:
        Variables:
          PASSMUX_ANQICMS_CODES: !Ref AnqicmsCodes
          PASSMUX_ANQICMS_VERIFY: !Ref AnqicmsVerify
          PASSMUX_ANQICMS_UPSTREAM: !Ref AnqicmsUpstream
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
          PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
      # end

  CloudbaseFunction:
    Type: AWS::Serverless::Function
    Condition: CloudbaseIsOn
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-cloudbase}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-cloudbase
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "D#*"]}}
            - Effect: Allow
              Action: ["dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - CloudbaseAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - CloudbaseAdopts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - CloudbaseAdopts
              - Effect: Allow
                Action: ["dynamodb:ConditionCheckItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*", "U#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - KeepsQuotas
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
      # cargo regenerate: cloudbase
      Environment:
        Variables:
          PASSMUX_CLOUDBASE_OLD_PASSWORD: !Ref CloudbaseOldPassword
          PASSMUX_CLOUDBASE_UPSTREAM: !Ref CloudbaseUpstream
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
          PASSMUX_TRUSTED_SOURCES: !Ref TrustedSources
      # end

  AuthorizerFunction:
    Type: AWS::Serverless::Function
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-authorizer}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-authorizer
      CodeUri: .
      MemorySize: 256
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem"], Resource: !GetAtt Table.Arn}

  NotifierFunction:
    Type: AWS::Serverless::Function
    DependsOn: Preflight
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-notifier}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-notifier
      CodeUri: .
      MemorySize: 256
      Timeout: 60
      # It feeds the queue that calls it, and counts the tries itself. Lambda would end that after 16.
      RecursiveLoop: !If [LambdaDetectsLoops, Allow, !Ref AWS::NoValue]
      Environment:
        Variables:
          PASSMUX_RETRIES: !Ref Retries
          PASSMUX_DEAD_LETTERS: !Ref DeadLetters
          # cargo regenerate: notifier
          PASSMUX_LANGUAGE: !Ref Language
          PASSMUX_EVENT_BUS: !Ref EventBus
          # end
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - Effect: Allow
              Action: ["dynamodb:GetItem", "dynamodb:PutItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["R#*"]}}
            - !If
              - HasSelfService
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Q#*"]}}
              - !Ref AWS::NoValue
            - !If
              - RemovesAccounts
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:GetItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["Z#*"]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:UpdateItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - Effect: Allow
              Action: ["dynamodb:DescribeStream", "dynamodb:GetRecords", "dynamodb:GetShardIterator"]
              Resource: !GetAtt Table.StreamArn
            - {Effect: Allow, Action: ["dynamodb:ListStreams"], Resource: "*"}
            - {Effect: Allow, Action: ["sqs:SendMessage"], Resource: [!GetAtt Retries.Arn, !GetAtt DeadLetters.Arn]}
            - {Effect: Allow, Action: ["sqs:DeleteMessage", "sqs:GetQueueAttributes", "sqs:ReceiveMessage"], Resource: !GetAtt Retries.Arn}
            - Effect: Allow
              Action: ["events:PutEvents"]
              Resource: !If
                - BusIsArn
                - !Ref EventBus
                - !Sub
                  - arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${Name}
                  - Name: !If [BusIsUnset, default, !Ref EventBus]
            - !If
              - SendsEmail
              - Effect: Allow
                Action: ["ses:SendEmail"]
                Resource:
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                # What stands between < and >, or else all of it, without blanks.
                Condition:
                  StringEquals:
                    ses:FromAddress: !Join ["", !Split [" ", !Select [0, !Split [">", !Select [1, !Split ["<", !Sub "${EmailFrom}<${EmailFrom}"]]]]]]
              - !Ref AWS::NoValue
            # A phone number has no ARN, so this allows it by excluding every topic.
            - !If
              - SendsSms
              - {Effect: Allow, Action: ["sns:Publish"], NotResource: !Sub "arn:${AWS::Partition}:sns:*:*:*"}
              - !Ref AWS::NoValue

  # Written out because SAM's own stream event would let the function read every table's stream.
  NotifierStream:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref NotifierFunction
      EventSourceArn: !GetAtt Table.StreamArn
      StartingPosition: TRIM_HORIZON
      BatchSize: 10
      ParallelizationFactor: 4
      FunctionResponseTypes: [ReportBatchItemFailures]
      # A record stays here only while the notifier cannot run, or cannot queue it for a retry.
      MaximumRetryAttempts: -1
      MaximumRecordAgeInSeconds: 3600
      BisectBatchOnFunctionError: true
      DestinationConfig: {OnFailure: {Destination: !GetAtt DeadLetters.Arn}}
      FilterCriteria:
        Filters:
          - Pattern: '{"eventName": ["MODIFY", "REMOVE"], "dynamodb": {"Keys": {"sk": {"S": ["ACCOUNT"]}}}}'
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"NewImage": {"signed_up": {"BOOL": [true]}}}}'
          - Pattern: '{"eventName": ["INSERT", "MODIFY"], "dynamodb": {"Keys": {"sk": {"S": ["CODE"]}}}}'

  # Failed deliveries wait here, where they hold up no other.
  Retries:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties:
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 360
      SqsManagedSseEnabled: true
      # Six hours, for when the notifier cannot run at all.
      RedrivePolicy: {deadLetterTargetArn: !GetAtt DeadLetters.Arn, maxReceiveCount: 60}

  NotifierRetries:
    Type: AWS::Lambda::EventSourceMapping
    Properties:
      FunctionName: !Ref NotifierFunction
      EventSourceArn: !GetAtt Retries.Arn
      BatchSize: 10
      FunctionResponseTypes: [ReportBatchItemFailures]
      # A sender that hangs must not take the account's concurrency from the vendors' functions.
      ScalingConfig: {MaximumConcurrency: 4}

  # An account is gone from the second at which its deletion is due. This removes its items.
  Sweep:
    Type: AWS::Events::Rule
    Condition: Deletes
    Properties:
      ScheduleExpression: rate(5 minutes)
      Targets: [{Id: notifier, Arn: !GetAtt NotifierFunction.Arn}]

  SweepPermission:
    Type: AWS::Lambda::Permission
    Condition: Deletes
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: !Ref NotifierFunction
      Principal: events.amazonaws.com
      SourceArn: !GetAtt Sweep.Arn

  DeadLetters:
    Type: AWS::SQS::Queue
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties: {MessageRetentionPeriod: 1209600, SqsManagedSseEnabled: true}

  Logs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  AccessLogs:
    Type: AWS::Logs::LogGroup
    DeletionPolicy: Delete
    UpdateReplacePolicy: Delete
    Properties: {RetentionInDays: !Ref LogRetentionDays}

  # No gateway has a metric of its own for the requests that it throttles.
  GatewayThrottles:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref AccessLogs
      FilterPattern: '{ $.error = "THROTTLED" || ($.status = "429" && $.request_id = "-") }'
      MetricTransformations:
        - {MetricNamespace: Passmux, MetricName: !Sub "${AWS::StackName}-GatewayThrottles", MetricValue: "1"}

  # Three vendors answer a fault with HTTP 200, so the gateway's 5xx would miss most.
  FaultsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Requests failed on the store, the keys or a deadline. The log has the cause.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: Passmux
      MetricName: Faults
      Dimensions: [{Name: table, Value: !Ref Table}]
      Statistic: Sum
      Period: 300

  ErrorsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A function crashed, timed out or could not start.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: quectel, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-quectel"}]}}}
        - {Id: authing, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authing"}]}}}
        - {Id: authingV2, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authing-v2"}]}}}
        - {Id: keystone, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-keystone"}]}}}
        - {Id: anqicms, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-anqicms"}]}}}
        - {Id: cloudbase, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-cloudbase"}]}}}
        - {Id: authorizer, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authorizer"}]}}}
        - {Id: notifier, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-notifier"}]}}}

  ThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda or the gateway throttled requests.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: quectel, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-quectel"}]}}}
        - {Id: authing, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authing"}]}}}
        - {Id: authingV2, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authing-v2"}]}}}
        - {Id: keystone, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-keystone"}]}}}
        - {Id: anqicms, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-anqicms"}]}}}
        - {Id: cloudbase, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-cloudbase"}]}}}
        - {Id: authorizer, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authorizer"}]}}}
        - {Id: notifier, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-notifier"}]}}}
        - {Id: gateway, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: Passmux, MetricName: !Sub "${AWS::StackName}-GatewayThrottles"}}}

  # One alarm may have only ten metrics.
  TableThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: DynamoDB throttled the table.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: reads, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: writes, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}

  # The table's metrics leave its index out.
  IndexThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: Administers
    Properties:
      AlarmDescription: DynamoDB throttled the index of accounts.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: reads, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: accounts}]}}}
        - {Id: writes, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}, {Name: GlobalSecondaryIndexName, Value: accounts}]}}}

  # Without an access log, a throttle shows as a request that did not reach the function. The threshold
  # leaves room for a stray request, and for one metric arriving before the other.
  CloudbaseThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: CloudbaseHasNoAccessLog
    Properties:
      AlarmDescription: CloudBase's gateway throttled requests, or refused them for another reason.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 10
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: refused, Expression: "received - FILL(forwarded, 0)"}
        - {Id: received, ReturnData: false, MetricStat: {Period: 300, Stat: SampleCount, Metric: {Namespace: AWS/ApiGateway, MetricName: Count, Dimensions: [{Name: ApiName, Value: !Sub "${AWS::StackName}-cloudbase"}, {Name: Stage, Value: auth}]}}}
        - {Id: forwarded, ReturnData: false, MetricStat: {Period: 300, Stat: SampleCount, Metric: {Namespace: AWS/ApiGateway, MetricName: IntegrationLatency, Dimensions: [{Name: ApiName, Value: !Sub "${AWS::StackName}-cloudbase"}, {Name: Stage, Value: auth}]}}}

  SourceRefusalsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Many requests met a limit per source. If they come from a back end of yours, list it in TrustedSources.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref SourceRefusalAlarmThreshold
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: Passmux
      MetricName: SourceRefusals
      Dimensions: [{Name: table, Value: !Ref Table}]
      Statistic: Sum
      Period: 900

  LockoutsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Many accounts or names were locked within five minutes.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref LockoutAlarmThreshold
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: Passmux
      MetricName: Lockouts
      Dimensions: [{Name: table, Value: !Ref Table}]
      Statistic: Sum
      Period: 300

  RetriesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A delivery failed and waits for another try. The log has the cause.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: AWS/SQS
      MetricName: NumberOfMessagesSent
      Dimensions: [{Name: QueueName, Value: !GetAtt Retries.QueueName}]
      Statistic: Sum
      Period: 900

  UndeliverableAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: A sender refused a message for good, so it was dropped. The log has the cause.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: Passmux
      MetricName: Undeliverable
      Dimensions: [{Name: table, Value: !Ref Table}]
      Statistic: Sum
      Period: 900

  # An alarm acts only when its state changes. So this counts new letters, and not those that lie there.
  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: The notifier gave up on some messages.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: AWS/SQS
      MetricName: NumberOfMessagesSent
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetters.QueueName}]
      Statistic: Sum
      Period: 900

  # SNS accepts a text message that it then drops. Its metrics are of the whole account and region.
  SmsFailuresAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: SendsSms
    Properties:
      AlarmDescription: SNS accepted text messages and did not deliver them.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: AWS/SNS
      MetricName: NumberOfNotificationsFailed
      Dimensions: [{Name: PhoneNumber, Value: PhoneNumberDirect}]
      Statistic: Sum
      Period: 900

  SmsSpendAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: SendsSms
    Properties:
      AlarmDescription: Spending on text messages nears the limit, past which SNS drops them.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: !Ref SmsSpendAlarmUsd
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Namespace: AWS/SNS
      MetricName: SMSMonthToDateSpentUSD
      Statistic: Maximum
      Period: 900

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      DashboardBody: !Sub |
        {"widgets": [
          {"type": "metric", "width": 12, "properties": {"title": "Requests", "region": "${AWS::Region}", "metrics": [
            [{"id": "requests", "expression": "SEARCH('{Passmux,table,vendor} table=\"${Table}\" MetricName=\"Requests\"', 'Sum', 300)"}]]}},
          {"type": "metric", "width": 12, "properties": {"title": "Duration", "region": "${AWS::Region}", "metrics": [
            ["Passmux", "Duration", "table", "${Table}", {"stat": "p50"}],
            ["Passmux", "Duration", "table", "${Table}", {"stat": "p99"}]]}},
          {"type": "metric", "width": 12, "properties": {"title": "Passwords", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["Passmux", "PasswordChanges", "table", "${Table}"],
            ["Passmux", "WrongPasswords", "table", "${Table}"],
            ["Passmux", "WrongPasscodes", "table", "${Table}"],
            ["Passmux", "Lockouts", "table", "${Table}"],
            ["Passmux", "SourceRefusals", "table", "${Table}"],
            ["Passmux", "BreachedPasswords", "table", "${Table}"],
            ["Passmux", "Adoptions", "table", "${Table}"],
            ["Passmux", "SignUps", "table", "${Table}"],
            ["Passmux", "Deletions", "table", "${Table}"]]}},
          {"type": "metric", "width": 12, "properties": {"title": "Faults", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
            ["Passmux", "Faults", "table", "${Table}"],
            ["Passmux", "UpstreamFaults", "table", "${Table}"],
            ["Passmux", "BreachFaults", "table", "${Table}"],
            ["Passmux", "WithheldTexts", "table", "${Table}"],
            ["Passmux", "Undeliverable", "table", "${Table}"],
            ["Passmux", "${AWS::StackName}-GatewayThrottles"],
            ["AWS/Lambda", "Errors", "FunctionName", "${NotifierFunction}"]]}},
          {"type": "alarm", "width": 24, "height": 2, "properties": {"title": "Alarms", "alarms": [
            "${FaultsAlarm.Arn}", "${ErrorsAlarm.Arn}", "${ThrottlesAlarm.Arn}", "${TableThrottlesAlarm.Arn}",
            "${LockoutsAlarm.Arn}", "${SourceRefusalsAlarm.Arn}", "${RetriesAlarm.Arn}", "${UndeliverableAlarm.Arn}", "${DeadLettersAlarm.Arn}"]}},
          {"type": "log", "width": 24, "properties": {"title": "Latest faults", "region": "${AWS::Region}",
            "query": "SOURCE '${Logs}' | filter ispresent(cause) | fields vendor, action, cause, request_id | sort @timestamp desc | limit 20"}}
        ]}

Outputs:
  ApiUrl:
    Description: Where the apps of every vendor but CloudBase are pointed
    Value: !If
      - HasDomain
      - !Sub https://${DomainName}
      - !If
        - IsRest
        - !Sub https://${RestApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live
        - !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  CloudbaseUrl:
    Condition: CloudbaseIsOn
    Description: Where CloudBase apps are pointed
    Value: !If
      - IsBehindProxy
      - !If
        - PublicUrlIsReference
        - !Ref PublicUrl
        # Its scheme and host, without blanks.
        - !Sub
          - ${Scheme}//${Host}
          - Scheme: !Join ["", !Split [" ", !Select [0, !Split ["/", !Ref PublicUrl]]]]
            Host: !Join ["", !Split [" ", !Select [2, !Split ["/", !Sub "${PublicUrl}//"]]]]
      - !If
        - HasDomain
        - !Sub https://${DomainName}
        - !Sub https://${CloudbaseApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  CloudbaseOrigin:
    Condition: CloudbaseIsOn
    Description: Where a proxy in front has to send the paths under /auth
    Value: !Sub https://${CloudbaseApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}
  DomainTarget:
    Condition: HasDomain
    Description: What the custom domain's DNS record has to point at
    Value: !GetAtt Domain.RegionalDomainName
  TableName: {Description: Read by `passmux --stack`, Value: !Ref Table}
  KeysArn: {Description: Read by `passmux --stack`, Value: !Ref Keys}
  AuthorizerArn: {Description: The authorizer for other APIs, Value: !GetAtt AuthorizerFunction.Arn}
  LogGroup: {Description: Where all the functions log, Value: !Ref Logs}
  DeadLettersUrl: {Description: Where deliveries go that were given up, Value: !Ref DeadLetters}
