AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Passmux, a password service that speaks five vendors' APIs

# A parameter `CountryCode` is the setting PASSMUX_COUNTRY_CODE; docs/settings.md explains each.
Parameters:
  EnableQuectel: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the Quectel API}
  EnableAuthing: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the Authing API}
  EnableKeystone: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the Keystone API}
  EnableAnqicms: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the AnQiCMS API}
  EnableCloudbase: {Type: String, Default: "true", AllowedValues: ["true", "false"], Description: Serve the CloudBase API}

  # cargo regenerate: parameters
  Argon2: {Type: String, Default: "m=19456,t=2,p=1", AllowedPattern: "m=[0-9]+,t=[0-9]+,p=[0-9]+", Description: "Cost of new hashes; others are rehashed at sign-in"}
  SealHashes: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Store hashes encrypted, under a key from the secret"}
  History: {Type: Number, Default: 5, MinValue: 0, MaxValue: 24, Description: "How many passwords, the current one included, cannot be reused"}
  BlockCommon: {Type: String, Default: "true", AllowedValues: ["true","false"], Description: "Refuse about 100,000 common passwords, in any case"}
  BlockWords: {Type: String, Default: "", Description: "Words that no new password may contain, in any case, joined by commas"}
  BreachUrl: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:[0-9]{1,5})?/?)?", Description: "The origin of a Pwned Passwords range service, whose passwords are refused"}
  MinLength: {Type: Number, Default: 0, MinValue: 0, MaxValue: 128, Description: "Shortest password; 0 is off"}
  MinClasses: {Type: Number, Default: 0, MinValue: 0, MaxValue: 4, Description: "How many of upper case, lower case, digits and special characters a password needs; 0 is off"}
  MaxRepeat: {Type: Number, Default: 0, MinValue: 0, MaxValue: 128, Description: "How often one character may come in a row; 0 is off"}
  MinAgeMinutes: {Type: Number, Default: 0, MinValue: 0, MaxValue: 525600, Description: "Least time from an owner's change or reset to their next change; 0 is off"}
  MaxAgeDays: {Type: Number, Default: 0, MinValue: 0, MaxValue: 36500, Description: "When a password expires; 0 is off"}
  LockoutAttempts: {Type: Number, Default: 5, MinValue: 1, MaxValue: 1000000000, Description: "Wrong passwords that get a verdict before a lock"}
  LockoutSeconds: {Type: Number, Default: 900, MinValue: 1, MaxValue: 31536000, Description: "How long wrong passwords are remembered after the last one, and so how long a lock lasts"}
  ChangeEnds: {Type: String, Default: "others", AllowedValues: ["others","all"], Description: "With all, a change ends the caller's session too, at every vendor"}
  SessionMaxDays: {Type: String, Default: "off", AllowedPattern: "off|[0-9]{1,4}|[0-2][0-9]{4}|3[0-5][0-9]{3}|36[0-4][0-9]{2}|36500", Description: "No token or renewal takes a session past this age; a number, or off"}
  PublicUrl: {Type: String, Default: "", Description: "The URL in catalogs, links and OIDC discovery; without it, that of the request"}
  CorsOrigins: {Type: String, Default: "*", Description: "Origins whose pages may call and send cookies, joined by commas"}
  CountryCode: {Type: String, Default: "86", AllowedPattern: "[1-9][0-9]{0,2}", Description: "Country of phone numbers without + or 00"}
  SourceFailures: {Type: String, Default: "off", AllowedPattern: "off|[0-9]{1,6}|[0-0][0-9]{6}|1000000", Description: "Wrong passwords from one source in an hour, over all accounts; a number, or off"}
  SourceSends: {Type: String, Default: "off", AllowedPattern: "off|[0-9]{1,6}|[0-0][0-9]{6}|1000000", Description: "Codes asked for from one source in an hour, over all accounts; a number, or off"}
  EmailFrom: {Type: String, Default: "", Description: "The sender of e-mail, an address verified in SES; without it, none is sent"}
  Sms: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Send text messages by SNS"}
  CodeIntervalSeconds: {Type: Number, Default: 60, MinValue: 0, MaxValue: 86400, Description: "Least time between two codes to one destination"}
  CodesPerDay: {Type: Number, Default: 10, MinValue: 1, MaxValue: 10000, Description: "Most codes to one destination in any 24 hours"}
  UpstreamApps: {Type: String, Default: "", Description: "The only apps whose sign-ins go on to an old service, joined by commas"}
  SelfService: {Type: String, Default: "none", AllowedPattern: "none|all|(sign_up|code_sign_in|profile|contacts|delete)(, ?(sign_up|code_sign_in|profile|contacts|delete))*", Description: "What users may do by themselves: none, all, or some of sign_up, code_sign_in, profile, contacts and delete, joined by commas"}
  RecentMinutes: {Type: String, Default: "15", AllowedPattern: "off|[0-9]{1,5}", Description: "For how many minutes a sign-in is proof enough to change a contact or delete the account"}
  SourceSignUps: {Type: String, Default: "20", AllowedPattern: "off|[0-9]{1,6}|[0-0][0-9]{6}|1000000", Description: "Sign-ups from one source in an hour; a number, or off"}
  SmsCountries: {Type: String, Default: "", AllowedPattern: "(\\+?[1-9][0-9]{0,2}(, ?\\+?[1-9][0-9]{0,2})*)?", Description: "Calling codes, joined by commas, of the countries where numbers that no account has proved get text messages"}
  SmsPerDay: {Type: Number, Default: 1000, MinValue: 0, MaxValue: 100000000, Description: "Most text messages to such numbers in 24 hours"}
  Admin: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "Serve the administration routes of Keystone and Authing"}
  ProxySecret: {Type: String, Default: "none", NoEcho: true, Description: "What a proxy in front sends as X-Passmux-Proxy, or none"}
  Language: {Type: String, Default: "both", AllowedValues: ["both","en","zh"], Description: "Language of messages"}
  EventBus: {Type: String, Default: "default", Description: "Name of the EventBridge bus on which events are published"}
  QuectelDomains: {Type: String, Default: "none", NoEcho: true, Description: "Quectel's domain=secret pairs, joined by commas"}
  QuectelUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:[0-9]{1,5})?/?)?", Description: "The origin of the old Quectel service, from which accounts are adopted at sign-in"}
  AuthingUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:[0-9]{1,5})?/?)?", Description: "The origin of the old Authing service, from which accounts are adopted at sign-in"}
  KeystoneToken: {Type: String, Default: "required", AllowedValues: ["required","optional"], Description: "With optional, a change at Keystone needs only the old password"}
  KeystoneDomain: {Type: String, Default: "Default", Description: "Keystone's domain, as NAME, whose id is default, or NAME=ID"}
  KeystoneProject: {Type: String, Default: "default", Description: "Keystone's project, as NAME, which is also its id, or NAME=ID"}
  KeystoneUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:[0-9]{1,5})?/?)?", Description: "The origin of the old Keystone service, from which accounts are adopted at sign-in"}
  AnqicmsCodes: {Type: String, Default: "plain", AllowedValues: ["plain","detailed"], Description: "With detailed, a wrong old password at AnQiCMS is 2001 and not -1"}
  AnqicmsVerify: {Type: String, Default: "false", AllowedValues: ["true","false"], Description: "AnQiCMS's *verify sign-ups*: a sign-up there gets a link by e-mail, and no token"}
  AnqicmsUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:[0-9]{1,5})?/?)?", Description: "The origin of the old AnQiCMS service, from which accounts are adopted at sign-in"}
  CloudbaseOldPassword: {Type: String, Default: "proved", AllowedValues: ["proved","optional"], Description: "With optional, sudo by a code needs no old password at CloudBase"}
  CloudbaseUpstream: {Type: String, Default: "", AllowedPattern: "((https://[A-Za-z0-9.-]+|http://127\\.0\\.0\\.1)(:[0-9]{1,5})?/?)?", Description: "The origin of the old CloudBase service, from which accounts are adopted at sign-in"}
  # end

  # Hashing is bound by CPU, which Lambda hands out with memory up to one vCPU at 1,769 MB. Less
  # takes longer for about the same GB-seconds; more speeds up only the hashes that run side by side.
  MemorySize: {Type: Number, Default: 1769, MinValue: 512, MaxValue: 10240, Description: Memory of the vendors' functions in MB}
  ThrottleRate: {Type: Number, Default: 100, MinValue: 1, Description: Requests a second on each route}
  ThrottleBurst: {Type: Number, Default: 200, MinValue: 1, Description: Burst of requests on each route}
  LogRetentionDays: {Type: Number, Default: 90, AllowedValues: [1, 3, 7, 14, 30, 60, 90, 180, 365, 731, 1827, 3653], Description: How long logs are kept}
  AlarmTopicArn: {Type: String, Default: "", Description: An SNS topic for the alarms; optional}
  LockoutAlarmThreshold: {Type: Number, Default: 20, MinValue: 1, Description: Locks in five minutes that raise an alarm}
  DomainName: {Type: String, Default: "", Description: A custom domain; optional}
  CertificateArn: {Type: String, Default: "", Description: Its ACM certificate in this region}

Rules:
  DomainNeedsCertificate:
    RuleCondition: !Not [!Equals [!Ref DomainName, ""]]
    Assertions:
      - Assert: !Not [!Equals [!Ref CertificateArn, ""]]
        AssertDescription: DomainName needs CertificateArn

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
  SendsEmail: !Not [!Equals [!Ref EmailFrom, ""]]
  SendsSms: !Equals [!Ref Sms, "true"]
  HasAlarmTopic: !Not [!Equals [!Ref AlarmTopicArn, ""]]
  HasDomain: !Not [!Equals [!Ref DomainName, ""]]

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
        PASSMUX_SMS: !Ref Sms
        PASSMUX_CODE_INTERVAL_SECONDS: !Ref CodeIntervalSeconds
        PASSMUX_CODES_PER_DAY: !Ref CodesPerDay
        PASSMUX_UPSTREAM_APPS: !Ref UpstreamApps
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
    DeletionPolicy: Retain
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

  # It has no value until `passmux keys init`, so no key passes through CloudFormation.
  Keys:
    Type: AWS::SecretsManager::Secret
    DeletionPolicy: Retain
    UpdateReplacePolicy: Retain
    Properties:
      Description: !Sub Keys of the Passmux stack ${AWS::StackName}

  # CORS is left to the functions, since the gateway's would drop their headers.
  Api:
    Type: AWS::Serverless::HttpApi
    Properties:
      StageName: $default
      # The functions check tokens. Saying so keeps `sam deploy --guided` from asking at each route.
      Auth: {EnableIamAuthorizer: false}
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
    Properties: {ApiId: !Ref Api, DomainName: !Ref Domain, Stage: !Ref Api.Stage}

  # The `Rest` routes bring preflights, wrong methods and unknown paths to the vendor's function,
  # which answers in its envelope. A function can write the items that map names to accounts, and
  # delete, only while an upstream, a part of SelfService or Admin needs that.
  QuectelFunction:
    Type: AWS::Serverless::Function
    Condition: QuectelIsOn
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-quectel}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-quectel
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem", "dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - QuectelAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - QuectelAdopts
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
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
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
      Events:
        PutV2SetUserPwd: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v2/enduser/enduserapi/setUserPwd"}}
        PostV2EmailPwdLogin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/emailPwdLogin"}}
        PostV2PhonePwdLogin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/phonePwdLogin"}}
        GetV2UserInfo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v2/enduser/enduserapi/userInfo"}}
        PutV2RefreshToken: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v2/enduser/enduserapi/refreshToken"}}
        DeleteV2UserLogout: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v2/enduser/enduserapi/userLogout"}}
        PostV2MailV2SendEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/mail/enduserapi/v2/sendEmail"}}
        PostV2SmsV2SendPhoneSmsCode: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/sms/enduserapi/v2/sendPhoneSmsCode"}}
        PutV2UserPwdReset: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v2/enduser/enduserapi/userPwdReset"}}
        PostV2EmailPwdRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/emailPwdRegister"}}
        PostV2PhonePwdRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/phonePwdRegister"}}
        PostV2V2EmailPwdRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/v2/emailPwdRegister"}}
        PostV2V2PhonePwdRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/v2/phonePwdRegister"}}
        GetV2EmailIsRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v2/enduser/enduserapi/emailIsRegister"}}
        GetV2PhoneIsRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v2/enduser/enduserapi/phoneIsRegister"}}
        PostV2PhoneSmsCodeLogin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/phoneSmsCodeLogin"}}
        PostV2SendEmailRegisterCode: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/sendEmailRegisterCode"}}
        PostV2SendEmailRepwdCode: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/sendEmailRepwdCode"}}
        PostV2SendEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/sendEmail"}}
        PostV2SmsSendPhoneSmsCode: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/sms/enduserapi/sendPhoneSmsCode"}}
        PostV2SmsValidateSmsCode: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/sms/enduserapi/validateSmsCode"}}
        GetV2ValidateEmailCodeByUser: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v2/enduser/enduserapi/validateEmailCodeByUser"}}
        PostV2SmsValidateInternationalPhone: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/sms/enduserapi/validateInternationalPhone"}}
        PutV2SetUserInfo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v2/enduser/enduserapi/setUserInfo"}}
        PutV2SetPhone: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v2/enduser/enduserapi/setPhone"}}
        PostV2RelationPhone: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/relationPhone"}}
        PostV2RelationEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v2/enduser/enduserapi/relationEmail"}}
        DeleteV2DeletePhoneRelation: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v2/enduser/enduserapi/deletePhoneRelation"}}
        DeleteV2DeleteEmailRelation: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v2/enduser/enduserapi/deleteEmailRelation"}}
        DeleteV2UserDelete: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v2/enduser/enduserapi/userDelete"}}
        RestOfV2: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/v2/{proxy+}"}}
      # end

  AuthingFunction:
    Type: AWS::Serverless::Function
    Condition: AuthingIsOn
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-authing}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-authing
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem", "dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - AuthingAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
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
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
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
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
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
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
      Events:
        PostV3UpdatePassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/update-password"}}
        GetV3System: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v3/system"}}
        PostV3Signin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/signin"}}
        GetV3GetProfile: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v3/get-profile"}}
        PostV3SendEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/send-email"}}
        PostV3SendSms: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/send-sms"}}
        PostV3VerifyResetPasswordRequest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/verify-reset-password-request"}}
        PostV3ResetPassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/reset-password"}}
        PostV3Signup: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/signup"}}
        PostV3ValidatePassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/validate-password"}}
        PostV3UpdateProfile: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/update-profile"}}
        GetV3GetSecurityInfo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v3/get-security-info"}}
        PostV3BindEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/bind-email"}}
        PostV3BindPhone: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/bind-phone"}}
        PostV3UnbindEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/unbind-email"}}
        PostV3UnbindPhone: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/unbind-phone"}}
        PostV3VerifyUpdateEmailRequest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/verify-update-email-request"}}
        PostV3VerifyUpdatePhoneRequest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/verify-update-phone-request"}}
        PostV3UpdateEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/update-email"}}
        PostV3UpdatePhone: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/update-phone"}}
        PostV3VerifyDeleteAccountRequest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/verify-delete-account-request"}}
        PostV3DeleteAccount: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/delete-account"}}
        PostV3GetManagementToken: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/get-management-token"}}
        GetV3GetUser: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v3/get-user"}}
        PostV3ListUsers: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/list-users"}}
        GetV3ListUsers: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/v3/list-users"}}
        PostV3CreateUser: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/create-user"}}
        PostV3UpdateUser: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/update-user"}}
        PostV3DeleteUsersBatch: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/delete-users-batch"}}
        PostV3KickUsers: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/v3/kick-users"}}
        PostOidcToken: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/oidc/token"}}
        PostOidcTokenRevocation: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/oidc/token/revocation"}}
        GetOidcWellKnownJwksJson: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/oidc/.well-known/jwks.json"}}
        GetWellKnownJwksJson: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/.well-known/jwks.json"}}
        GetOidcWellKnownOpenidConfiguration: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/oidc/.well-known/openid-configuration"}}
        PostOidcTokenIntrospection: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/oidc/token/introspection"}}
        GetOidcMe: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/oidc/me"}}
        PostOidcMe: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/oidc/me"}}
        RestOfApiV3: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/v3/{proxy+}"}}
        RestOfOidc: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/oidc/{proxy+}"}}
        RestOfWellKnown: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/.well-known/{proxy+}"}}
      # end

  KeystoneFunction:
    Type: AWS::Serverless::Function
    Condition: KeystoneIsOn
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-keystone}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-keystone
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem", "dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*"]}}
            - !If
              - KeystoneAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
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
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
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
      # cargo regenerate: keystone
      Environment:
        Variables:
          PASSMUX_KEYSTONE_TOKEN: !Ref KeystoneToken
          PASSMUX_KEYSTONE_DOMAIN: !Ref KeystoneDomain
          PASSMUX_KEYSTONE_PROJECT: !Ref KeystoneProject
          PASSMUX_KEYSTONE_UPSTREAM: !Ref KeystoneUpstream
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
      Events:
        PostV3UsersPassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v3/users/{user_id}/password"}}
        GetV3Users: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/users/{user_id}"}}
        GetV30DomainsPasswordPolicy: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3.0/OS-SECURITYPOLICY/domains/{domain_id}/password-policy"}}
        PostV3Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v3/auth/tokens"}}
        GetV3Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/auth/tokens"}}
        HeadV3Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: HEAD, Path: "/v3/auth/tokens"}}
        DeleteV3Tokens: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v3/auth/tokens"}}
        GetRoot: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/"}}
        GetV3: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3"}}
        PostV3Users: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v3/users"}}
        GetV3UsersToo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/users"}}
        PatchV3Users: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/v3/users/{user_id}"}}
        DeleteV3Users: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/v3/users/{user_id}"}}
        GetV3Domains: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/domains"}}
        GetV3DomainsToo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/domains/{domain_id}"}}
        GetV3Projects: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/projects"}}
        GetV3ProjectsToo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/projects/{project_id}"}}
        GetV3RoleAssignments: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3/role_assignments"}}
        PostV30OSUSERUsers: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/v3.0/OS-USER/users"}}
        GetV30OSUSERUsers: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/v3.0/OS-USER/users/{user_id}"}}
        PutV30OSUSERUsers: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PUT, Path: "/v3.0/OS-USER/users/{user_id}"}}
        Rest: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "$default"}}
      # end

  AnqicmsFunction:
    Type: AWS::Serverless::Function
    Condition: AnqicmsIsOn
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-anqicms}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-anqicms
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem", "dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - AnqicmsAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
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
              - WritesNames
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["N#*", "P#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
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
      # cargo regenerate: anqicms
      Environment:
        Variables:
          PASSMUX_ANQICMS_CODES: !Ref AnqicmsCodes
          PASSMUX_ANQICMS_VERIFY: !Ref AnqicmsVerify
          PASSMUX_ANQICMS_UPSTREAM: !Ref AnqicmsUpstream
          PASSMUX_PROXY_SECRET: !Ref ProxySecret
      Events:
        PostUserPassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/user/password"}}
        PostLogin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/login"}}
        GetUserDetail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/user/detail"}}
        GetLogout: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/logout"}}
        PostVerifyEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/verify/email"}}
        PostPasswordReset: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/password/reset"}}
        PostRegister: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/register"}}
        PostUserDetail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/api/user/detail"}}
        GetVerifyEmail: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/verify/email"}}
        GetCaptcha: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/api/captcha"}}
        RestOfApi: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/api/{proxy+}"}}
        RestOfLogout: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/logout"}}
      # end

  CloudbaseFunction:
    Type: AWS::Serverless::Function
    Condition: CloudbaseIsOn
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-cloudbase}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-cloudbase
      CodeUri: .
      Policies:
        - Statement:
            - {Effect: Allow, Action: ["secretsmanager:GetSecretValue"], Resource: !Ref Keys}
            - {Effect: Allow, Action: ["dynamodb:BatchGetItem", "dynamodb:GetItem"], Resource: !GetAtt Table.Arn}
            - Effect: Allow
              Action: ["dynamodb:PutItem", "dynamodb:UpdateItem"]
              Resource: !GetAtt Table.Arn
              Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "U#*", "D#*"]}}
            - !If
              - CloudbaseAdopts
              - Effect: Allow
                Action: ["dynamodb:PutItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "N#*", "P#*", "X#*"]}, "ForAnyValue:StringEquals": {"dynamodb:EnclosingOperation": [TransactWriteItems]}}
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
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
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
      Events:
        PatchV1UserPassword: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/auth/v1/user/password"}}
        PostV1UserBasicEdit: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/user/basic/edit"}}
        PostV1UserSudo: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/user/sudo"}}
        PostV1Signin: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/signin"}}
        GetV1UserMe: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/auth/v1/user/me"}}
        PostV1Token: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/token"}}
        PostV1Revoke: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/revoke"}}
        PostV1UserSignout: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/user/signout"}}
        PostV1Verification: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/verification"}}
        PostV1VerificationVerify: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/verification/verify"}}
        PostV1Reset: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/reset"}}
        PostV2SigninPublichkey: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v2/signin/publichkey"}}
        PostV2SigninUsername: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v2/signin/username"}}
        GetV2UserMe: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/auth/v2/user/me"}}
        PostV2Token: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v2/token"}}
        PostV1Signup: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/signup"}}
        GetV1CheckIfUserExist: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/auth/v1/checkIfUserExist"}}
        PostV1SigninAnonymously: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/signin/anonymously"}}
        PatchV1UserProfile: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/auth/v1/user/profile"}}
        PatchV1UserContact: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: PATCH, Path: "/auth/v1/user/contact"}}
        PostV1UserReauthenticate: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: POST, Path: "/auth/v1/user/reauthenticate"}}
        DeleteV1UserMe: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/auth/v1/user/me"}}
        GetV1TokenIntrospect: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: GET, Path: "/auth/v1/token/introspect"}}
        DeleteV1UserAuthorizedDevices: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/auth/v1/user/authorized/devices/{device_id}"}}
        DeleteV1UserRevokeAll: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: DELETE, Path: "/auth/v1/user/revoke/all"}}
        RestOfAuth: {Type: HttpApi, Properties: {ApiId: !Ref Api, Method: ANY, Path: "/auth/{proxy+}"}}
      # end

  AuthorizerFunction:
    Type: AWS::Serverless::Function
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
    Metadata: {BuildMethod: rust-cargolambda, BuildProperties: {Binary: passmux-notifier}}
    Properties:
      FunctionName: !Sub ${AWS::StackName}-notifier
      CodeUri: .
      MemorySize: 256
      Timeout: 60
      # cargo regenerate: notifier
      Environment:
        Variables:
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
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:GetItem"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*"]}}
              - !Ref AWS::NoValue
            - !If
              - Deletes
              - Effect: Allow
                Action: ["dynamodb:DeleteItem", "dynamodb:Query"]
                Resource: !GetAtt Table.Arn
                Condition: {"ForAllValues:StringLike": {"dynamodb:LeadingKeys": ["A#*", "Z#*"]}}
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
            - {Effect: Allow, Action: ["sqs:SendMessage"], Resource: !GetAtt DeadLetters.Arn}
            - Effect: Allow
              Action: ["events:PutEvents"]
              Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/${EventBus}
            - !If
              - SendsEmail
              - Effect: Allow
                Action: ["ses:SendEmail"]
                Resource:
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:identity/*
                  - !Sub arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:configuration-set/*
                Condition: {StringEquals: {"ses:FromAddress": !Ref EmailFrom}}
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
      MaximumRetryAttempts: 8
      BisectBatchOnFunctionError: true
      DestinationConfig: {OnFailure: {Destination: !GetAtt DeadLetters.Arn}}
      FilterCriteria:
        Filters:
          - Pattern: '{"eventName": ["MODIFY", "REMOVE"], "dynamodb": {"Keys": {"sk": {"S": ["ACCOUNT"]}}}}'
          - Pattern: '{"eventName": ["INSERT"], "dynamodb": {"NewImage": {"signed_up": {"BOOL": [true]}}}}'
          - Pattern: '{"eventName": ["INSERT", "MODIFY"], "dynamodb": {"Keys": {"sk": {"S": ["CODE"]}}}}'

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

  # An HTTP API has no metric of its own for the requests that it throttles.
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
        - {Id: keystone, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-keystone"}]}}}
        - {Id: anqicms, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-anqicms"}]}}}
        - {Id: cloudbase, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-cloudbase"}]}}}
        - {Id: authorizer, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authorizer"}]}}}
        - {Id: notifier, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Errors, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-notifier"}]}}}

  ThrottlesAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: Lambda, DynamoDB or the gateway throttled requests.
      AlarmActions: !If [HasAlarmTopic, [!Ref AlarmTopicArn], []]
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      EvaluationPeriods: 1
      TreatMissingData: notBreaching
      Metrics:
        - {Id: total, Expression: SUM(METRICS())}
        - {Id: quectel, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-quectel"}]}}}
        - {Id: authing, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authing"}]}}}
        - {Id: keystone, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-keystone"}]}}}
        - {Id: anqicms, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-anqicms"}]}}}
        - {Id: cloudbase, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-cloudbase"}]}}}
        - {Id: authorizer, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-authorizer"}]}}}
        - {Id: notifier, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/Lambda, MetricName: Throttles, Dimensions: [{Name: FunctionName, Value: !Sub "${AWS::StackName}-notifier"}]}}}
        - {Id: reads, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: ReadThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: writes, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: AWS/DynamoDB, MetricName: WriteThrottleEvents, Dimensions: [{Name: TableName, Value: !Ref Table}]}}}
        - {Id: gateway, ReturnData: false, MetricStat: {Period: 300, Stat: Sum, Metric: {Namespace: Passmux, MetricName: !Sub "${AWS::StackName}-GatewayThrottles"}}}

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
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetters.QueueName}]
      Statistic: Maximum
      Period: 300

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
            ["Passmux", "${AWS::StackName}-GatewayThrottles"],
            ["AWS/Lambda", "Errors", "FunctionName", "${NotifierFunction}"]]}},
          {"type": "alarm", "width": 24, "height": 2, "properties": {"title": "Alarms", "alarms": [
            "${FaultsAlarm.Arn}", "${ErrorsAlarm.Arn}", "${ThrottlesAlarm.Arn}", "${LockoutsAlarm.Arn}", "${DeadLettersAlarm.Arn}"]}},
          {"type": "log", "width": 24, "properties": {"title": "Latest faults", "region": "${AWS::Region}",
            "query": "SOURCE '${Logs}' | filter ispresent(cause) | fields vendor, action, cause, request_id | sort @timestamp desc | limit 20"}}
        ]}

Outputs:
  ApiUrl:
    Description: Where the vendors' clients are pointed, and what `passmux check` takes
    Value: !If [HasDomain, !Sub "https://${DomainName}", !Sub "https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}"]
  DomainTarget:
    Condition: HasDomain
    Description: What the custom domain's DNS record has to point at
    Value: !GetAtt Domain.RegionalDomainName
  TableName: {Description: Read by `passmux --stack`, Value: !Ref Table}
  KeysArn: {Description: Read by `passmux --stack`, Value: !Ref Keys}
  AuthorizerArn: {Description: The authorizer for other APIs, Value: !GetAtt AuthorizerFunction.Arn}
  LogGroup: {Description: Where all the functions log, Value: !Ref Logs}
  DeadLettersUrl: {Description: Where undelivered stream records are noted, Value: !Ref DeadLetters}
