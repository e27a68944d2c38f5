# Where each public file is pinned, whose it is, and its SHA-256. The files are fetched, never shipped.
- repo: PPgp/wpp2024
  commit: 2da7768ae64fc74105d3f9e98f9a74d37b62f99a
  group: wpp2024
  credit: United Nations Population Division, WPP 2024
  licence: CC BY 3.0 IGO
  files:
    data-raw/percentASFR5.txt: 8c3240233b6a5d9fa86516c8207b196ac0cb57c2a94a74ee68e3c16145ef5d0d
    data/UNlocations.txt: 9d8cc77383c4dbd368a4c2cbbeeeff9dfc7037ace7c8ecb709ff17a0786be6eb
    data/e01dt.rda: dc4d15e14b734a3d208eb29ea0dabfdf4a900ef552acf7b41829a62cf862e2ba
    data/e0F_supplemental1.txt: 803837cd277a5e0f28163aa07c4dc14db31173acc5530557902c4b065240b931
    data/e0M_supplemental1.txt: c40ecb4b37650f354db20f724004d840640b36c797f9b560c8b46631929be7a1
    data/e0proj1dt.rda: 5b968479ec6ec2a202ac77e49ef9191485833f3d24d4c04b15bbc16f310f8029
    data/mig1dt.rda: 88fa78f6b23c4e18af7716ac7b1ec84bea0f191fac958c066ef48ed6fae97db9
    data/migproj1dt.rda: 62418fb608d8240a1f41baef874be2a019f91763024f7a734b220d4ecb3ce972
    data/migprojAge1dt.rda: c36d49f40ab5b527647cde414bc3c5a68a9be821e1a2bd791573dd6a18245f73
    data/misc1dt.rda: bde4c18dd0d9e0d615745ea31100f4f9a19740e46c6fac167b0a385df8895252
    data/miscproj1dt.rda: 36072bac3e2b4af22bddf9f69009979d9a8ab8d43179b5c826952d0cd614c1c5
    data/mx5dt.rda: 30a58cd3030eebdff5c72c4dbdfa7c4d10a1da6b776652f09f1f0e3ca61d457c
    data/popproj1dt.rda: 6c9e4b97ee6bdbb9e704c0c7bc4f65e04bc71f9c91d7561d4021afa14bb5397e
    data/sexRatio1dt.rda: 88bab48c8c80e8116ba53b967e2965dcfbeaef458b33ecd44067d54cb23bebe8
    data/tfr1dt.rda: b48ae026ccf489892c69564bc243a1535464085e5801eea13584c62ea7a89fa9
    data/tfr_supplemental.txt: ce2213aabeaa428d3494885c8ac4d63fe38a510be4c4b39f3871c935cb0ee51d
    data/tfrproj1dt.rda: e8ddfe823843ffd90e9a610fe66ae8f925477c762e6efad8e5426e1cdefbc5e3
- repo: PPgp/wpp2024
  commit: 2da7768ae64fc74105d3f9e98f9a74d37b62f99a
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: CC BY 3.0 IGO
  files:
    data-raw/e0F.txt: 7e8e6a37567051d8f63db6b842023de3d9e9e41c7e8b30f5355a9794c6218d3e
    data-raw/e0M.txt: aadfe866cb64b01541d577dede60c5ae9650253537f4a4ff01ccda0ce5ea7abc
    data-raw/tfr.txt: bde11c184b9e0c6d94a46d11fd5ae7c971b97d3dd154636b60f244ecff778ca9
- repo: PPgp/wpp2024extra
  commit: c780ab1e9b344e26b86d85e48f644f39e5d89b13
  group: wpp2024
  credit: United Nations Population Division, WPP 2024
  licence: CC BY 3.0 IGO
  files:
    data/birthsproj1dt.rda: 7b11966316f1ba18af1e396e8ca201ce3c9350203bbefcdf280373b032b20e69
    data/deathsproj1dt.rda: 3a9b8ea48630b4940f80fb984cc18722aaa8eac4c0f9dc0ccfe3e6137c197470
- repo: PPgp/wpp2022
  commit: a45518acd0dc63e444482d679253b3fa85c3e22a
  group: wpp2022
  credit: United Nations Population Division, WPP 2022
  licence: CC BY 3.0 IGO
  files:
    data/UNlocations.txt: af14159dcafee718abf8892daf71bb71834fd2b086e162014756b8385ebc7c0c
    data/e01dt.rda: 6805792520d87c93e380d2b519619afd7c0eca15882a50d690d4404234ec704f
    data/e0F_supplemental1.txt: ca961bbf0c1c7ec0d1555cdd6bff007136c286c4c2b4dac3a6137e60ea4e237c
    data/e0M_supplemental1.txt: 8a46e84148638c8fbf2b9fa5213d7fa7bf63f656e14febca6fddab337c00e761
    data/e0proj1dt.rda: 6394ef5826ec2c9034dd987662a20979a33e658f1ca49fe1d296ed14da3cc470
    data/migration1dt.rda: 1ab036f0bdddb33efd8290ada125e5a3623d1f784311bcef6b50362dc7765ea6
    data/misc1dt.rda: 3f59ec181f1816e96fe90ace16ee23891daf9b8569562cf8d4889a6028c17b08
    data/miscproj1dt.rda: c596b654ab6bb340fe14f69e8a5d32586be96ae25143a45de226a6cec24a8aad
    data/mx5dt.rda: b3c393832db2c19873da6e84693f412dd15692076f873513d27c597d457d9467
    data/percentASFR5dt.rda: ad7e1df616bb2b35f0d2f6fddfb6ce35ff4cfe396d24458ecf582f01b932ab52
    data/popproj1dt.rda: 599d0aa2ae7c29e4d14fc4747d3efe48d5d71021dd7e159b1a9cb3496b987361
    data/sexRatio1dt.rda: 4acbf495ae0ff7cf29db7dcf04e8eb2d5040e56ec10bca90f7d6bf37f41f825c
    data/tfr1dt.rda: 34a2b7a2c5423ecddf4d70519f39790e9c31c33aa08288f996dd44310a835797
    data/tfrproj1dt.rda: 69fe4bcd1dcf1768b351a9c194fe11b4109269a59cc56f72fd6c9d2c09ea7d8b
- repo: cran/wpp2019
  commit: a1693cc46274ad5905bd93327e988f91692fb4da
  group: wpp2019
  credit: United Nations Population Division, WPP 2019
  licence: CC BY 3.0 IGO
  files:
    data/UNlocations.txt: 94b98973a1976d5076e7a90b388b2dcaef845c24616390681dedf83a07b59bb5
    data/e0F.txt: a46c5214dad525d64298de2041a94c2bbacffe226a5d0ce8e330729d5b24f8e0
    data/e0F_supplemental.txt: bd00968c00625ef68af5d3fdc6af79fe1f93c6c769b9e2f3808aeb5fefd2a922
    data/e0Fproj.txt: 6b3000dc7af342476c15020604353ed027a82d5cccd90e1d0207b28e9b81e0b5
    data/e0Fproj80l.txt: 4bec0f4bb820d6cbc643f7493ae80fdb7623214f5d42fec50419417670817bb5
    data/e0Fproj80u.txt: 127b0dad5f8f86699f1b6dc168a65fd871e1ed8f90d62eedb53fedb5a60d79bd
    data/e0Fproj95l.txt: 3ca07a53d537f0bea07a8d77403824354af8c2da6c04b3e71b7b44518214fb22
    data/e0Fproj95u.txt: 887ade4a93092e2d46ac04123bf741d3bb6fe294fcdc9574d724004a74448591
    data/e0M.txt: 258e9d50ade7ba201e50d3b12e167616d5ef032d58951e9f52a686098be30468
    data/e0M_supplemental.txt: b92e59c9b927b817bcf4f53b58e27ff0639014453ebac0304ce20447e38bcf55
    data/e0Mproj.txt: ddaebaefb8b88bfddaf87cb30e0da21813a4112ca61d9a0cf445f3c6f0807ccd
    data/e0Mproj80l.txt: 73588585448f38b67c5f9b4883b5a4ff59c23de93bc246be76542694b4eea7d2
    data/e0Mproj80u.txt: 9a82681e2e2aac9f605533f7e5596257e8fd6ab357588a0945efef6dd71434aa
    data/e0Mproj95l.txt: 7552023543838fb3b0adc6f6d176eda394337a9ea603bd0bbd5df0b589afada6
    data/e0Mproj95u.txt: 81f11ebdf5f6cb870e28477d62c621a6a730fb7397000cfff6d9cfeaf3bfb8c0
    data/migration.txt: 9cce9affb0db19fbda78ad1d9e71692516fb42fdb966d388d6fb0c3cc1143088
    data/mxF.txt: 73da1c60e4bc3b893d44712cf3a8314a427809ae694d20bf1960b41600e48ebd
    data/mxM.txt: 1be5a0188c2158bc2318936cf0600748f3fb9933e4f15842eb45931203d5d22b
    data/percentASFR.txt: e0b53accd1f4ea397a8fc66d8b72955bbca6ddabd86df6a4239997976bbb623e
    data/popF.txt: 5ddbfbd2bb9fd0d314ccf54ad1d9ecbd2a676c2f3bd5258ff902da4938a1cf89
    data/popFprojMed.txt: cea3623f0732002c896bf5c2213a983f09298d7bec7d4cabf4159434559bdb48
    data/popM.txt: b2e643e8929424309176c5a21b0d18eeba2ade375d2b2270fefb3e233176e8e0
    data/popMprojMed.txt: 5b5f2e10be738ceba198903b5140b9a2761171869cc87a95556c401b3acff98f
    data/popproj80l.txt: ba95b81887d40d08e3a397caca84ac438908e6bfe116958e93907f03fb725c1f
    data/popproj80u.txt: fa5c383d28c95f554978e35b1fcc6c861bf83a5c329eee85c6c2c64beefa8b58
    data/popproj95l.txt: 4992382996f344ee21c06b2f46f6f9eed9f9c1dfd13f1eff9174809ae7b4cc85
    data/popproj95u.txt: 2b1f6b172181c46871671143e80822d026e1b8df3cf356e4bf81d82fcdf9be48
    data/popprojHigh.txt: 0547de3f19af3cb8943f65bb4c518129aaf745881ada35be94492a9e91dfe799
    data/popprojLow.txt: a799d70e01b9936b55ed2b933974dc88d07b249e2706bd0265800a63fb079689
    data/sexRatio.txt: 0a78b9d7ce34767f4cdcc4e9c7a4d63c6cef4caf2c9bb2ffc99a43adaf737ecc
    data/tfr.txt: b2e762ec4706d7676a10b52c51a26a99574a4147b7a95b3c7280a54906523de2
    data/tfr_supplemental.txt: ce2213aabeaa428d3494885c8ac4d63fe38a510be4c4b39f3871c935cb0ee51d
    data/tfrproj80l.txt: 1b80a4af91cda081d38f41f79e71fe787dc530c20e2ae254b3d0525218e97567
    data/tfrproj80u.txt: b260fdccf505f070039fe7cf6d0ddc429dcbf978df9099e74d2bc7d74e9c747b
    data/tfrproj95l.txt: 2cbfe36c28a5f74127c9c5438b1e293997b973d1d8bf63057ecacb32b74ba0b6
    data/tfrproj95u.txt: 05316799da7535d78a38ca22193d013166c043542449cae46569d2f7fe3b4d25
    data/tfrprojHigh.txt: fede0542bd6316695de0c49fb018ee45bb7fccb54a665831ce9e953b0bc0d322
    data/tfrprojLow.txt: 248280520831c4c46b7a4fdf95b5bbede8deea2acb3910b26835946d99e1fbdf
    data/tfrprojMed.txt: 32b6e9df7fcb7b726708a2f08b892edbb129582894c6fcbd53bca7f76fb7a04a
- repo: cran/wpp2012
  commit: d041dbb7dd5cdb877825b41b3daa02f2e7fa6049
  group: wpp2012
  credit: United Nations Population Division, WPP 2012
  licence: GPL (>= 2); UN data
  files:
    data/UNlocations.txt: 4f1ea016c9e9d33835be90ce4659dc171c60e6e8f37110e9803a941274935b49
    data/e0F.txt: 309cfe13633d193849175b4c40962756f28d1157a783f197373b4a2ca09cc8df
    data/e0F_supplemental.txt: bd00968c00625ef68af5d3fdc6af79fe1f93c6c769b9e2f3808aeb5fefd2a922
    data/e0Fproj.txt: d88b75c73b3b79ecc3109131bfc55a2f6a5ca4ad2ae71a824d03f836090b6c82
    data/e0Fproj80l.txt: fe2f9f1effd3b22e079220a4f8fd5968dc3265e209bfe6d1821d1b0babff1141
    data/e0Fproj80u.txt: d68635e923f5801fd18790ba974e52cf63aa8b2eb845912a8183c14bb239f48f
    data/e0Fproj95l.txt: e3c276a51b4efd61316ac37c34ebabc40dca7240a7f5b15ee217760df025a7d6
    data/e0Fproj95u.txt: 947f2dd8ec3e819c03e9aa7cad3b06a1644bd81ee1d12fea2b601c5dca5c1b8b
    data/e0M.txt: 37d0dea41fcf1f2ccbee10b2a2bc1be1ce178808771a5ce24a77f8ba2c627587
    data/e0M_supplemental.txt: b92e59c9b927b817bcf4f53b58e27ff0639014453ebac0304ce20447e38bcf55
    data/e0Mproj.txt: 5ff79fc54efa66122cb90065f4bedc8744a511c837cf67cf92a1813edec23b85
    data/e0Mproj80l.txt: c18249e367c74a989285b37f713c9dcd07b8a4c652f76f87e3eea73ad5340188
    data/e0Mproj80u.txt: 39f0fb6db9da6976fd321edc8b8e28a1e4ce769f4c56f8811f98db439079e806
    data/e0Mproj95l.txt: 552b8c0f2f46955720147ece14a4176c3582f48a15164a1d4c8f6c3327b67675
    data/e0Mproj95u.txt: bd6e7ba036b0287c2e7c9b517883e9dcf913355cbda31899581779aa0ac1c8fd
    data/migrationF.txt: 965c0c1a77f8cd01023dd4557b3f53933bb547f8d2c71da81eb58a83cf947173
    data/migrationM.txt: 1f715d4da61e48b422e3c3ef50a267766f525e20520684e0fa4acb05dfdfcf04
    data/mxF.txt: f886c2227fce110e04f7ce11f60aeb331b1c29851ce342531e2b3d6e3e7545e9
    data/mxM.txt: da007e8fbbef2b25bebb63f0e2cf5f5ed90c093833a2f5c27d048e6dca5d11d4
    data/percentASFR.txt: 5d19e546a327abbdaba90cceb7dc00fb327f6322f57e33b1f5454d7f5fc8f27a
    data/popF.txt: bb40bd06818edc2839b810e573385b68b4b24ab621ddff407d7035a3453e0aed
    data/popFprojMed.txt: bb39aa936c3576c3116759686a3178174c39c006141e7d39c7020d8052cb8a75
    data/popM.txt: e994e5898efd4445053f3d4e76b3b538d18ed3ede11083f629bf20fa637b7ab2
    data/popMprojMed.txt: 949f5a57528cfb2737edfab21c9646eb649c244fdd0360f4d90e51883913626e
    data/popproj80l.txt: 3c1e965070df4e08ed864d5876e2fc01446c8e2713e4996066606ad43de69d02
    data/popproj80u.txt: c70300a1abbc1147a717486a741572b8b9718c6feef14bf44fe7fc03001f1067
    data/popproj95l.txt: 040eb71d72278b18753417835ebb06cd799334a1bb48d781d86a578e06112a19
    data/popproj95u.txt: 6ac4d232b29b3fdcaa65d0650d8c51b79580bd102f8760f22bedec6413671e8f
    data/popprojHigh.txt: 6abc031c6ef10e171d91adcbb9da1040246184b63b60e9c7f66c4fbf7229db1a
    data/popprojLow.txt: b9c8d0bd75a89a82a3d47ada77d322d1ae9b589cf85b876d72fadd2857d19cb3
    data/sexRatio.txt: 27836e9a84c1a4e1966ad73f2332a8572c3626896268399dc133d5b476bcafd5
    data/tfr.txt: 6138042303ba3e982e60263c67ffca4a81823ae0bc2de1babca1a1919d081944
    data/tfr_supplemental.txt: ce2213aabeaa428d3494885c8ac4d63fe38a510be4c4b39f3871c935cb0ee51d
    data/tfrproj80l.txt: 97d2ac0400b0ffe0767d6ccb965b20c60d854347c0f17581a2c219e56e003003
    data/tfrproj80u.txt: 6f7bf8d5d0f11d62688affa78322c04eb7938478fe4c1cfe0f025c0db9026b34
    data/tfrproj95l.txt: 17fb8f7a13b7567eff562cbe2478834fe0633b64b747e0589af609e0de55f97f
    data/tfrproj95u.txt: 1722f24335e29c3c777eebfb2d1d64193f478534571379efeaf119fccca71471
    data/tfrprojHigh.txt: 1f789b36c5f3b580c73976b2ae896989ad8149e121e6e092a9d20a0fc2d20e2f
    data/tfrprojLow.txt: 0533bdf2cd7ede3687ff411aab3563f09a11d2a1cde7394b79b8f3ea51286897
    data/tfrprojMed.txt: 68568d8254249aace277b4f2c346631427ca6c9235b5818b9594d09bc9892aac
- repo: PPgp/bayesPop
  commit: e361b87939b811e975242bba6a9ab553f6d43e2f
  group: models
  credit: The authors of bayesPop
  licence: GPL-3
  files:
    data-raw/MLTbx.txt: 3d4b3b1af0c709f7c8dd774da6e11e565344b96be26b89400a078e2b268fe86d
    data-raw/mig_fdm_patterns.csv: 4eca2e528398f878dc0c821f6fe4906623287244e841545881c085a6fa8a4181
    data-raw/rc1FDM.txt: fbb5c66187f5a797972a72f98060ca6450a0bcac745714184e11c3ca520e1808
    data-raw/vwBaseYear2012.txt: c9fec2e37bccbd983bf6fa344859f00448f8d1acdbdd8d73d5c13c1e4096d1f7
    data-raw/vwBaseYear2019.txt: c16d788a13890c23d29bfae51dfafa1a9b091b278549d2285b34174543a79a76
    data-raw/vwBaseYear2022.txt: abc761708ce66f63cee7c42e2b8416c740c98288a187991e7102fe03bbb43e0e
    data-raw/vwBaseYear2024.txt: 099b4136bc6590939ad5eb2ce2f50642e1a078b15dc2715787113418da3b341e
- repo: PPgp/bayesPop
  commit: e361b87939b811e975242bba6a9ab553f6d43e2f
  group: checks
  credit: The authors of bayesPop
  licence: GPL-3
  files:
    data/pasfr_global_norms.rda: 9613432c4b55acf9505f0f9aa4d00fbecd0a477453feef5fee8c328de2523dd2
- repo: PPgp/bayesTFR
  commit: 9c7116a00e8f6cb59956c859bee6659b65a574a4
  group: models
  credit: The authors of bayesTFR
  licence: GPL-3
  files:
    data/correlation_predictors.rda: 921dee866959e5e8a92dbb00916c2cbe45931b921a8c10dd87fa5aa55e769836
    data/rawTFR.rda: 87c056874e1e711b7737741f178cfd4818f49c23c78592f40b4e34edb25b6482
- repo: PPgp/bayesTFR
  commit: 9c7116a00e8f6cb59956c859bee6659b65a574a4
  group: checks
  credit: The authors of bayesTFR
  licence: GPL-3
  files:
    data-raw/include_2012.txt: 7c7d64fe3ca6544bacea285160018203cb535d2d61d87e7e83d2e18c12c82927
    data-raw/include_2019.txt: daa722cbcc895319b3faf9e0e402f6b1b2d8009ba80b10c61e096c1c931f0bba
    data-raw/include_2022.txt: 264a83747135667a85aa565eb1350b13d6352eb204c1f2db9d7c8a8b333b2ba5
    data-raw/include_2024.txt: f9c8f584a2b3a53e51886cca73f24fe053eef0cfa18ee6917d7ac6b6671038f4
    data/iso3166.rda: 9e7ff0830aae29a8b10edad9225647abb6a663576e5ead8da77dd71208fb08b5
- repo: PPgp/bayesLife
  commit: 3423b0022c64e2ce09f79a27317345f5e93864e7
  group: checks
  credit: The authors of bayesLife
  licence: GPL-3
  files:
    data-raw/include_2012.txt: 9970454d6b3abe6b1776e0a0e30f18aee06d37aad63a2be1aba1e4b0741b5766
    data-raw/include_2019.txt: e9300f81c563e03ca66c046d7c6e3364aa4dd360080f47d24f7168e4c68e301b
    data-raw/include_2022.txt: 52755f0628bb9a90ae31803774695bd5278ee49b6426c6c5b7ee6448ea1e4f6a
    data-raw/include_2024.txt: bb258dbe6c6dee65a9b3bfd4ae08e5912dbabe8243d3c8f87a52c118bea3f473
    data/DLpriors.rda: 7ca983641070ab927ba0d1dac5e3c4e2c446f6bfb983d9c40d22345eb19cc451
    data/loess_sd.rda: fb71a55908e8888d1386a6c084d6057a3adf98062dc980ef12d0ff3dbeeac781
- repo: PPgp/bayesLifeHIV
  commit: 16d52dc4f909b2ef7ec279a4e7682a56f0d7e5f6
  group: models
  credit: The authors of bayesLifeHIV
  licence: GPL (>= 2)
  files:
    data/ARTcoverage.rda: e92376096d7b8361aa5443122188d35538585bf5217f09df0254fbcc99d689ba
    data/ARTcoverage1y.rda: 51ad03ed5edcd3730200b28100d370ccbc6b69c7b7bb586adcecad1c2ae7f62a
    data/HIVprevalence.rda: 4822ad3a842d57eccdbc4f1b8b427d35f1aa31ea137cb10e4de69e148818f511
    data/HIVprevalence1y.rda: cc25fee23f2f8925b18b953d37b235affbde6bb1243b08d929562c6974bd2fad
- repo: PPgp/bayesLifeHIV
  commit: 16d52dc4f909b2ef7ec279a4e7682a56f0d7e5f6
  group: checks
  credit: The authors of bayesLifeHIV
  licence: GPL (>= 2)
  files:
    data/loess_sd.rda: 9d230d0c9c576b3e600ada6eb1ee55413692b57627dea1266bd1e9d1a2757144
- repo: PPgp/MortCast
  commit: 890634a92092715d5bd4fea72ef22028c6a24c6e
  group: models
  credit: The authors of MortCast
  licence: GPL (>= 2)
  files:
    data/MLT1Ylookup.rda: 40f8d11482a59282a6d5f573e65702a336fc682b74ce3145652422ff52e216d4
    data/MLTlookup.rda: e5c41dea1478d2aed73fcb16e862360ec3baac1c0fbdae5dca95dac3c14d2717
    data/PMDadjcoef.rda: 01071e4d516079f401a47309a92663bf385c6ee58c1d6da10bece2c594a4147d
    data/PMDrho.rda: 58e21d988537d286af196f5601354594e3a213bed64d858410b03de477e8e792
- repo: PPgp/MortCast
  commit: 890634a92092715d5bd4fea72ef22028c6a24c6e
  group: checks
  credit: The authors of MortCast
  licence: GPL (>= 2)
  files:
    data/LQcoef.rda: 1181ba23d64cf84321462d4a5968e3c02f2a740e5c7406a7f2f91d297143db35
- repo: timriffe/DemoTools
  commit: 806cdc3afe5b3fe2bfd7e63232eb2222f719e230
  group: evidence
  credit: The authors of DemoTools
  licence: CC BY-SA 3.0 IGO
  files:
    data/fitted_logquad_b.rda: bc2971d326a4c780ea017e42708651d637a9928e23ba0c034c1f5c08dfb2f282
    data/fitted_logquad_f.rda: de01ff8bf6f85a683039395ea8f70f92290673789e4aa4fe8388f4eedc06a96e
    data/fitted_logquad_m.rda: c8812a10e56b584f8c10fb0aec98ab0b57ca17533bffac8b8e5f98b874bd81ee
    data/mig_un_families.rda: 55d7e2aa34f358f3e93854de25e6a98c78cf65c67f0b626c9b236a2b73b37df8
    data/mig_un_params.rda: d98be11ab452787d4ca2a9e6eeef2fec1954b66ee5cce776ff5e29d3518a5539
    data/pop1m_ind.rda: 05a93dcf619c69d725e973c6c4fb88da332ff29b555e1e21ae6df9525e0a599a
    data/pop1m_rus2002.rda: 69dd4d21fbed5d6ecb4283d1d4ec61af1f2115d12312d662d02fd9141ddd0a49
    data/pop1m_rus2010.rda: 39cdbfe9271ee5e5cff5b8b149bdd87ff9bb0a2344029eb25218467506764b2d
- repo: markalava/ccmppWPP
  commit: 09739c867fda6d85f6d092592ef2bbb6e3cd2e13
  group: checks
  credit: United Nations Population Division
  licence: GPL (>= 3)
  files:
    data/census_years.rda: 503a7265d155d981b9ecbe83a8f9cbd24140b4c36b82d422643c44a96930531c
    data/france_wpp_1950_2020_population_data.rda: 53bd71a99762dc464cccca9ff7fd39ae99f21c2e4e2c6981259506aecc330a09
- repo: arranhamlet/PREVAIL
  commit: 48388c640e5e39ae0aed141d8c4b48a2d3f5e47f
  group: wpp2024
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: MIT'
  files:
    data/UN_WPP_population_total.rda: d9af3bf279b7a5893254a0bde6f3dbf9a6e46a4943f7b264adecd9a68617c2fc
    data/UN_WPP_population_female.rda: 1620e3d48ac39e97bba36816f47507aa3d19cd18d98e05dba1c07709b346f4b4
    data/UN_WPP_mortality.rda: 4935820a5fa4fa00082f5e7c78f40f27664fbefebf920d2d4f8c5cae8a9ae0d5
    data/UN_WPP_fertility.rda: 3c536b522a6bc2774d19047512691a2fd3f03e96c11edeacea7b0718a094e9ef
- repo: alburezg/ALAP26_duelo
  commit: 0ae13fd20c0bf14e0a2f1d8041039db3fb2e5e0e
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: GPL-3.0'
  files:
    data/wpp_latam_1950_2023/wpp_BRA.parquet: b91b017304c10fc69c4939b6255e0c93f28c406a486fd9584842b53841262db8
    data/wpp_latam_1950_2023/wpp_CHL.parquet: fc9a7e81734430c09190c7806461e79d40e7536845d085ae4a2fa98355ce2d10
    data/wpp_latam_1950_2023/wpp_HTI.parquet: 36b5d8634ee9b1d036501db57648e5e54551e0b44707085088a38000e72ef4d2
    data/wpp_latam_1950_2023/wpp_MEX.parquet: 5e9c813b90106a6dc25f5ffde46e826cf1d07555fd04e619f7b663b614c232d7
- repo: Balisa50/gambia-population-projection
  commit: 80815990d85576a6a6ccd27ba0b2c7df919f23e3
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: MIT (code)'
  files:
    data/raw/wpp2024/mxF_GMB.tsv: 939719180d9ce0f351555547d18b672ffc919a83483f64c8cd7db0614f94c2b4
    data/raw/wpp2024/mxM_GMB.tsv: 5ea6b7712c244f975dd5cdac3ac4763b2288eb392a8ea94310854e7719463a08
    data/raw/wpp2024/percentASFR_GMB.tsv: c0d29b5ffa5c318781537840315961772f440bd2ff8a99a17d84aea66bceef7e
    data/raw/wpp2024/popF_GMB.tsv: a9718431554303babda64f7867913f891aa690b4bc54738a66b0e0171aa2b797
    data/raw/wpp2024/popM_GMB.tsv: ce914d561a1f9a03e5f1e581552623a115ab6d880b4f0f6d601fe729f2e46525
    data/raw/wpp2024/popFprojMed_GMB.tsv: c6f10f092b6a90a9d1f9da43e204eadda194a36cc1fa97a945359620c69f3406
    data/raw/wpp2024/popMprojMed_GMB.tsv: 6e065d3a7ac365a2f75fc7e843bca960d6472b53bf37d77e62c6f77f4d225813
- repo: chronon-index/chronon-index
  commit: 1d490d7fb42e11c11c36a2bfe8035de79a48ac8f
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: Apache-2.0'
  files:
    data/snapshots/2026-08-17/fixtures/wpp_demind_world_fixture.csv.gz: 0d791b44b6db6c30af3db909773204cd82b8690685f796e9bc0c4513290e75b4
    data/snapshots/2026-08-17/fixtures/wpp_lt_abridged_fixture.csv.gz: 409702a168db88e7850f00a9c86479e398a6d71b2826406f1d7947111407e923
    data/snapshots/2026-08-17/fixtures/wpp_lt_complete_fixture.csv.gz: fbcbd9c9fe900408c241f87dbc0dd8a596fcbac02e748e0dc028b3344daeceb9
    data/snapshots/2026-08-17/fixtures/wpp_pop_single_age_fixture.csv.gz: 12e0ec7f4ac04757021829d49ae0f3fcb26b1e69f468bba3451ee3949407c05e
- repo: ghnaves/atlas_amaior
  commit: a3e0e511d047a8d315aa6f4af18a716a776b277f
  group: wpp2024
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: CC BY-NC 4.0 (own work)'
  files:
    data/WPP2024_F02_Metadata.xlsx: db2651dc8c911b2194ac5470acb9ba2690bd724569bcc2ca8cf015356e2c606f
- repo: jqnmunozdiaz/SO_dashboard
  commit: 4dee2258f272a1949ee05ba16020fc67ea572aa5
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: none stated'
  files:
    data/raw/Urban/UN_PPP2024_Output_PopTot.xlsx: ba5f2f5cc1ee55cfbd73bcf6f291fd6273528106ed36f65bbdd416229a2c44cf
- repo: jqnmunozdiaz/SO_dashboard
  commit: 810815fd31df94da22d3abf58139fd748ff5ad5e
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: none stated'
  files:
    data/raw/Urban/WPP2024_Demographic_Indicators_notes.csv: e61b3ca04ac02313c9cccd8f49641c85d2a701867c379da3d6e733d3bb9f435a
- repo: kocsigabor99/MAJOR-CROPS-FAODATA
  commit: 77d1b8b0f5a2b41e467a930551831cb13d374d96
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: none stated'
  files:
    data/UN_PPP2024_Output_PopTot.csv: fddae407a19c5af025c7196ca032d65b8304c49b7409ba3c7415b02396831867
- repo: chrisdwells/temperature-mortality
  commit: 6dcae1b27c4bb5c08b4fc123a26c567843f3c932
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: none stated'
  files:
    data/unpopulation_dataportal_20250319111849.csv: c39b383d0a39dc406f58e6ace7c7d552d99e2dc41d025fd36f13755c526ec1c5
- repo: petedodd/adotb
  commit: 3a738ec26435fa7c12ebc5dadd5c6412b7f668c9
  group: checks
  credit: United Nations Population Division, WPP 2024
  licence: 'UN data CC BY 3.0 IGO; repository: none stated'
  files:
    rawdata/PD.Rdata: ebed0c5baf1f9a60db051dc76ae55c271134d661a4430a048fba1994f859ac37
- repo: brechtdv/FERG2
  commit: 106141200aa8661e258ef7743fd4ed5d58413b43
  group: wpp2022
  credit: United Nations Population Division, WPP 2022
  licence: 'UN data CC BY 3.0 IGO; repository: GPL-3'
  files:
    R/sysdata.rda: 447c8cdb43f3e43c566c273fae81e33371835683a767ee560a77ee69b56039e9
- repo: IvanWilli/MortIndEst
  commit: 22962074de10b0b213d2200b766468478348624f
  group: evidence
  credit: United Nations Population Division
  licence: GPL-3 (repository); UN DemoData extract
  files:
    data/all_censuses.rda: 16c4fcb0304c2aaeafd7cfd4eb27a56e2d6e1b3bac1064d84be7b11b652d55d0
- repo: IvanWilli/workshop_pop_estimates_2020_round
  commit: 66fd095aa13995f1dff6b69d87af034a31932e93
  group: evidence
  credit: The authors of workshop_pop_estimates_2020_round
  licence: no licence file
  files:
    docs/census_LA.csv: 5f98927e5e0fa603836505a28925a85c4fd822d4d55ac07a9b8fed0f5f46c0ff
- repo: timriffe/AgeHeaping
  commit: 48aee34c441bfbf5290c0feb756669dbb2b138fc
  group: evidence
  credit: IPUMS International
  licence: GPL-2 (repository); weighted tabulation of IPUMS International samples
  files:
    AgeHeaping/DATA/IPUMS_Samples.txt: 61c9855108960b06f49cbdec576d94830fddda9132bffd400be34cf1c230e16b
- repo: timriffe/DDSQLtools
  commit: 4a31b4d760430d11061797e6c52fd2be489f7911
  group: evidence
  credit: United Nations Population Division
  licence: CC BY-SA 3.0 IGO
  files:
    data/DDSQLtools.data.rda: ae49fd3b5ef55b78a01035dcc5fbca9f88d6a5824ad528c4d900e5fafbd961be
- repo: JohannesBuchner/COVID-19-analysis
  commit: 1a8ba7c200a1cd0a6bb68c2a2d4a7a4b14bde996
  group: evidence
  credit: United Nations Statistics Division
  licence: no licence file; UNdata terms of use
  files:
    UNdata/UNdata_Export_20200316_152402097.csv.gz: 23d673e5eac0459eadbc705bf87d2cc7316c26625766dd92b38ec8085034d9ba
- repo: sarahertog/censusAdjust
  commit: 949e7949eef117c8de1207db27d6310f77e9ce73
  group: evidence
  credit: United Nations Population Division
  licence: GPL-3
  files:
    data/TotNetEnum.rda: 6042e7d2510830fa3fc609fbf16f7bbba8d0d6677159e48c43b3e7e04dc7804b
- repo: sarahertog/censusAdjust
  commit: 949e7949eef117c8de1207db27d6310f77e9ce73
  group: models
  credit: United Nations Population Division
  licence: GPL-3
  files:
    data/Covariates.rda: 0f2760266574e85f20321bca84a93c8461fecc9c6d89a026fa9fff92c1368a45
- repo: schmert/Quadratic-splines
  commit: d0900fe13fbf4f76a7505b28d4327045848eba0f
  group: evidence
  credit: Human Fertility Database
  licence: no licence file; HFD terms apply
  files:
    asfrRR.txt: a669cbcc259611e602d5d9ca0b8e03baa2c0aa5222cc95dc80b8b00181d07059
- repo: osymandius/subnat_fertility
  commit: 45b4486e0b66869a0df3fd5c076bcf83c10109ae
  group: evidence
  credit: DHS surveys, tabulated by the repository's authors
  licence: no licence file; aggregates of survey birth histories
  files:
    countries/LSO/data/LSO_asfr_admin0.rds: 14db2e23a781e969c1a63809e0545a3c37b6bea935e90425f14807ac4a299543
    countries/ETH/data/ETH_asfr_admin0.rds: 3c526572024644c0a5d173f5070d3172ef19ac0b3e3ed1b70affe73663458a25
    countries/MOZ/data/MOZ_asfr_admin0.rds: fdca985a3cf708b4ca2aa6e0cbe6edafab5bbf1305ff0dfe8ef5e68f13387223
    countries/MWI/data/MWI_asfr_admin0.rds: 5363d74a2821db7a700ccbe4841d0b57a2931b816acf1e92ca5074d2bb3e14b5
    countries/NAM/data/NAM_asfr_admin0.rds: 8605c1717082f67a5e611879114ec966ae5f122d34bdcc964bbecf3b3783fc5a
    countries/SWZ/data/SWZ_asfr_admin0.rds: 1abf87c59a944ee2c56ad6614a164025eec0a33130e8bf5094d76091c4409202
    countries/TZA/data/TZA_asfr_admin0.rds: 00f741400f2640d38a7ce51a76571931a92e9c79f389b3af2d830fac66669797
    countries/UGA/data/UGA_asfr_admin0.rds: a25ee874a49f2d1705daf6affaded9d1e78bb919dc388f4850ff4721ce130f88
    countries/ZMB/data/ZMB_asfr_admin0.rds: 3cd2c6c38e6e4a1738380129a3ef413a0a53017431d428fabcc5a903e285eff1
    countries/ZWE/data/ZWE_asfr_admin0.rds: 7eba83ff921db4de0be106067427f60c235f6e39f34c43a350e42e3f675f0b02
- repo: chaofengqing/SRB_India
  commit: ef608b955545845cf76da17896a4aa254b1f94e7
  group: evidence
  credit: The authors of SRB_India
  licence: BSD-3-Clause
  files:
    data/interim/database_for_modeling_2020-03-30.csv: b495bfe60a09db1d280c1cb4dde30f792af2209ca50d287af4669fde18ba858d
- repo: chaofengqing/SRB_Pakistan
  commit: 1da79923645d208acb3094293755f61aea69a199
  group: evidence
  credit: The authors of SRB_Pakistan
  licence: BSD-3-Clause
  files:
    data/interim/database_for_modeling_2021-06-01.csv: d2af93b26bffa2950cd1b5adf3dd385dafe2b33ecbbca513e0702d95abf4e9bc
- repo: kikeacosta/un_igme_u25_excess
  commit: 278c6f8d6263c1b7e38b58acfdd70a20e14b9295
  group: evidence
  credit: United Nations Population Division
  licence: no licence file; UN DemoData extract
  files:
    data_inter/annual_births_unpd.rds: 546b2fe6db6be08cd1fd523c4120b15f3e4c8a357a61522bf1f6da501064b3e9
    data_inter/unpd_deaths_raw.rds: fb1f64797b2531d31e77acaad94c05f2f9f6c0aae4853c056624b5e8dad26cbc
- repo: brunomasquelier/SummarySSH
  commit: c29e429e819861de2778946b40fa350ae5769946
  group: evidence
  credit: DHS surveys, tabulated by the repository's authors
  licence: no licence file
  files:
    Results/Direct estimates of 35q15 for various reference periods.csv: 9f9f7a34c5439f8062a470fb13f0fe44295c941eecbb2aba8ecdfd57fa1f0678
- repo: alanamcgovern/UN-Subnational-Estimates
  commit: 1e810992500f8103206326f97b0d27a22ee3d25b
  group: evidence
  credit: UN IGME
  licence: no licence file; UN IGME estimates
  files:
    Data/IGME/igme2022_u5.csv: aa11970b1bbd60162f969790f27149d2b2545d0a539e3def2ad936b4452c223d
    Data/IGME/igme2022_u5_nocrisis.csv: 415bd6b7c8d371638ca97575bc6bb70f21f5a280926c2d9d89661d141c626a08
- repo: dbdesign-students-spring2024/3-spreadsheet-analysis-ipv2004
  commit: a6d7bb1404e15905b5a0e7cdbe7fc0aacadb5c97
  group: evidence
  credit: World Health Organization
  licence: GPL-3 (repository); WHO terms apply to the data (reported as CC BY-NC-SA 3.0 IGO)
  files:
    data/WHO_COVID_Excess_Deaths_EstimatesByCountry.txt: 66ba1602d19adce85e220f4c645362cba76d2d20da796593bac4945c0c97fe60
- repo: realirena/uncertainty_quantification
  commit: 0a876211e1fa497d42d1ce542da1beeaf1ce92b1
  group: evidence
  credit: The authors of uncertainty_quantification
  licence: no licence file
  files:
    data/pi_x_un_2023.rds: dbb6e88147f85bd0e1e1e0e1f425aba2c8c228c8b16cd16052c38cca0b202113
    data/master_regional_deaths_population_age_sex_2012_2023.rds: 01ddc9194ff7db0296210e63cb5ad626316308b5fea86ececffe12ca9a8b8588
- repo: RuizLorenzoChavez/DATA100-Finals-COVID-Vaccination-Tracker
  commit: 1ecd8fe80a957fffa6f044d88e4e9d436e323633
  group: wpp2022
  credit: Our World in Data
  licence: no licence file; Our World in Data export
  files:
    data/share-people-fully-vaccinated-covid.csv: 7988caadda1e06bfb6aa528ff07aa6db5b2182fe382723a5bf05efcbd68e2657
- repo: IvanWilli/MortIndEst
  commit: 22962074de10b0b213d2200b766468478348624f
  group: evidence
  credit: The authors of MortIndEst
  licence: GPL-3
  files:
    data/mods.r.rda: 4fddbb0c5e05ed8eb07c0eb06d2ef6098b02b9fad687f0614c3e1bd8e185461d
- repo: sinafala/svdComp5q0
  commit: 4e75fd4cb61ecb062ae3337a1e22169ff41d164a
  group: evidence
  credit: The authors of svdComp5q0
  licence: GPL (>= 3)
  files:
    data/mods2024.RData: 2942d1704ec90ffeada85afbcb233efec735c008afce8c88993b7db21e95feed
- repo: cran/HIV.LifeTables
  commit: 134582513820e99750c35bd10aa989cd4d837887
  group: wpp2019
  credit: The authors of HIV.LifeTables
  licence: Unlimited (DESCRIPTION)
  files:
    data/HIV-MLTs-obs.RData: 4700362bcc049ab5a8476a8172deb6a78db18e0ce5567d125161599029d91662
- repo: DavidJempson/Mortality-Forecasting-with-the-Lee-Carter-model
  commit: 1c7da3bb9e03df4bc05486c93d303cffc2861b3d
  group: evidence
  credit: Human Mortality Database
  licence: no licence file; HMD terms apply
  files:
    Deaths_1x1.txt: 96fd04047dabe1776bc33d2720b9a5fd43449a5f6258546f680a8b886de77980
    Exposures_1x1.txt: 59aae37e7b5fb41cdaf527e313fcf3e8d21ad4edcfb93de5487a4c36b6aeed6f
- repo: RobbenJ/MultiMoMo
  commit: f7198b30f5dd40f7b8afdcac7f36cb1d44c6828e
  group: evidence
  credit: Human Mortality Database and Eurostat
  licence: MIT (repository); HMD and Eurostat data
  files:
    data/european_mortality_data.rda: dd5e76510b2c9d2eb7de80f2336491215d3fcf709e5a2827c96f1cc11dba2519
- repo: akarlinsky/death_registration
  commit: 3acdb212b2866e6ea3b112b4bbb8817234cffd65
  group: evidence
  credit: The authors of death_registration
  licence: no licence file
  files:
    death_reg_final.csv: e65b2061a6c05de9e53625bf54e5d250dde23c4e00a1986d7782faa08b876bcd
- repo: SebastianBoteroLeonik/TWD-Projekt_1
  commit: d4e82661bfdbe69494375423d3fda3babb010cd9
  group: evidence
  credit: UN IGME, 2023 round
  licence: no licence file; UN IGME (UNICEF) terms apply
  files:
    Personal_directories/Sebastian/UNIGME-2023-Total-U5MR-database.csv: 55b4590f2c03d2ed2977b004bbe3fbf79ef7cc7f0a604d4927971825deb514de
- repo: kikeacosta/un_igme_u25_excess
  commit: 278c6f8d6263c1b7e38b58acfdd70a20e14b9295
  group: evidence
  credit: WHO Mortality Database
  licence: no licence file; WHO Mortality Database terms (non-commercial)
  files:
    data_input/WHO/mort_pop.zip: dd74278d4d8ac4f3becd4d894e4a3009a7fa77c16b4956ade49bfd2cb0cc6f8a
    data_input/WHO/mort_country_codes.zip: 8c410820356fc572845b5281b36f638e044a565f808c4e72efc8fb69b07df6b2
- repo: wrf/birth_rate_by_month
  commit: 3f0e9473cf2878e58fc009cda467189f972ddb4d
  group: evidence
  credit: United Nations Statistics Division
  licence: no licence file; UNdata terms of use
  files:
    data/UNdata_Export_20250419_103054264.txt.gz: 0d4326727d9257d4ab11e58e730e658d95fe4d225232c8c571489136cf158a4c
- repo: JonMinton/comparative_fertility
  commit: 98c618dbd62285db0f0f05ac9cc118f12f480d2c
  group: evidence
  credit: Human Fertility Database and Collection; Pattaro, Vanderbloemen and Minton
  licence: no licence file; HFD and Human Fertility Collection terms apply
  files:
    data/data_combined_and_standardised.csv: e6ec8a363d73fe44d4041a2b49e414f08db25914f42e921e55b6811a69a9db67
- repo: EAPD-DRB/Demographic-Gradients
  commit: 493c2391934387042cb9c9f7582ac1a48d0ff158
  group: evidence
  credit: The DHS Program; EAPD-DRB
  licence: CC0 (repository); DHS Program data, citation required
  files:
    data/dhs_gradients_raw.csv: c42a654e42090f7ae65342c03fa1c49157d1041d330699996f24a36926d499aa
- repo: IvanWilli/MortIndEst
  commit: 22962074de10b0b213d2200b766468478348624f
  group: evidence
  credit: United Nations Population Division
  licence: GPL-3 (repository); UN DemoData extract
  files:
    data/Orphanhood_DB.rda: 2960de58dc8e0419ee1374fdabf2cda6d5f60223cdccd6da40e9db0aa1ee82b2
- repo: timriffe/AdultCoverage
  commit: 292d5de6408a4471033e7b7c57303707f3422cc9
  group: evidence
  credit: The authors of AdultCoverage
  licence: GPL-2 (DDM package)
  files:
    AdultCoverage/R/DDM/data/ZA.rda: 819e18a03a32e491d94312102738174e745ccd8eaa86cd66d542feb18a041e67
- repo: cran/DDM
  commit: 688a7db53cc05b9cdc66656bc78907d3144290fd
  group: evidence
  credit: The authors of DDM
  licence: GPL-2
  files:
    data/Moz.rda: d9d5b1440a0e35cf35f2679e331691817c3b548533c85b36b6d0caedac90da1b
- repo: schmert/TOPALS
  commit: 1666cb3b48431c40eab032cd9f067663f4ce6143
  group: checks
  credit: The authors of TOPALS
  licence: no licence file
  files:
    ITA-Female-1980.csv: 78efdfd0c2306efa03857e5d5fb3176b7f8d98eee421ddf8a28cc06e8c3c5fb9
    female-std.csv: 37ffc9051a1e03aa513dc5746cfc4c76cfb79249fa7996fd31c41479244d47b2
- repo: cran/ungroup
  commit: 3e836a2ed777d887db40c74610c50db7e333be09
  group: checks
  credit: The authors of ungroup
  licence: MIT
  files:
    data/ungroup.data.rda: cecf0a614481328df838ea35b64b634045d4dd6d2c1ef46257b5a244de948bb7
- repo: cran/refugees
  commit: 2dc4969558b6aad3a24ff0b79bf2f5ed94947d0d
  group: models
  credit: UNHCR
  licence: CC BY 4.0
  files:
    data/population.rda: 66eb6872a5f34c82705be97759051703bc0f404e3ecadc9c72a5f61424a22cf8
- repo: bayesiandemography/iceland_migration
  commit: 1afda4c2ff170119f55a1271ec3e911943bfb03a
  group: evidence
  credit: Statistics Iceland, as kept by Zhang and Bryant
  licence: MIT (repository); Statistics Iceland data
  files:
    data/MAN01001-2.csv: 18ee9752d2d44d95c96c2bc053749cd542d5e16ca9ec3665490fa68dfaf312be
    data/MAN01001-3.csv: 3918d2e6cb66122d89c1c5118a6750999dd1913a06e4dce933304789b5d3ec73
    data/MAN01001-4.csv: 7ec194987dfafae86848a7b5cc5274faed58229a5d001ba32cc1cea0832e8eaf
    data/MAN01001-5.csv: fa78abb026615ce75318d417d795f3f3de07ecabfb41712824023abcc0090fba
    data/MAN01001.csv: dd93b26c02c94839836393db6036b38cc6a2150f24881c8db371a4f3f9744fdf
    data/MAN02005.csv: 509319b243bb82d0e0b9ec5fb2e32da8e72d9fa216982352cf99c8d9d60075e8
# Optional, and known by the ids that git gives their content.
- repo: PPgp/wpp2024
  commit: 2da7768ae64fc74105d3f9e98f9a74d37b62f99a
  group: single_ages
  credit: United Nations Population Division, WPP 2024
  licence: CC BY 3.0 IGO
  git_blobs:
    data-raw/mxF.txt: 49805ecd18dce9393b83d0b8d79727544390a099
    data-raw/mxM.txt: 27364327790d0091615b88d24fe80e31625ebd04
    data-raw/popF.txt: 0b98dca6a83e85624c1507bd93ff0ad9a306500b
    data-raw/popM.txt: 08b75613772e89132d065b321aa9910bb3d6c9b5
    data-raw/percentASFR.txt: 45e38e9e18cefb9d341b8ec62bd842614ec25309
