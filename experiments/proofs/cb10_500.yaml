description: Proofs of cb10.500_20 to _29 from scratch, with no value or solution given.

instances: cb10.500_20-29
algorithm: enumeration
