"""AWS's list prices in us-east-1, in dollars and with no free tier, and all that is assumed."""

GATEWAY_REQUEST = 1.00e-6
LAMBDA_REQUEST = 0.20e-6
LAMBDA_GB_SECOND = 0.0000166667
READ_UNIT = 0.125e-6
WRITE_UNIT = 0.625e-6
EVENT = 1.00e-6
GB = 2**30
# To take it in, and to keep it uncompressed for the default 90 days.
LOG_BYTE = (0.50 + 3 * 0.03) / GB
REPLY_BYTE = 0.09 / GB
# For a month in the table and in its continuous backup.
STORED_BYTE = (0.25 + 0.20) / GB

# What a round trip adds on AWS, to DynamoDB and to any other service.
TABLE_TRIP_MS, OTHER_TRIP_MS = 5, 25
# CloudWatch's addition to each line; Lambda's START, END and REPORT; the gateway's line.
LINE_BYTES = 26
PLATFORM_LOG_BYTES = 270 + 3 * LINE_BYTES
ACCESS_LOG_BYTES = 260 + LINE_BYTES
# The headers of a reply; what DynamoDB adds to a stored item.
HEADER_BYTES, ITEM_BYTES = 400, 100
ONE_CORE_MB, NOTIFIER_MB = 1769, 256

USERS = 100_000
MINUTES = 30 * 24 * 60
# What a stack with one vendor in use costs in a month, if it has some traffic in every hour.
STANDING = {
    "Alarms, on 27 metrics": 27 * 0.10,
    "6 metrics, for the stack and for the vendor": 12 * 0.30,
    "The dashboard": 3.00,
    "The secret, read each minute by 3 warm functions": 0.40 + 3 * MINUTES * 0.05e-4,
    "The table's key, asked for every 5 minutes by 2 roles": 2 * MINUTES / 5 * 0.03e-4,
    "The empty retry queue, polled 15 times a minute": 15 * MINUTES * 0.40e-6,
}
